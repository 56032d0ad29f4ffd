// A workload of growing vectors: it builds the edge lists of a random graph, and searches it.
#include <cstddef>
#include <random>
#include <vector>

int main()
{
    constexpr std::size_t nodes = 200000;
    constexpr std::size_t edges = 8000000;
    std::mt19937_64 random(1);
    std::vector<std::vector<std::size_t>> neighbours(nodes);
    for (std::size_t i = 0; i < edges; i++) {
        // Low numbers are drawn more often, so a few lists grow very long.
        const std::size_t range = 1 + random() % (1 + random() % nodes);
        neighbours[random() % range].push_back(random() % nodes);
    }
    std::vector<bool> seen(nodes);
    std::vector<std::size_t> queue = {0};
    for (std::size_t next = 0; next < queue.size(); next++) {
        const std::size_t node = queue[next];
        if (!seen[node])
            queue.insert(queue.end(), neighbours[node].begin(), neighbours[node].end());
        seen[node] = true;
    }
    return queue.size() > 1 ? 0 : 1;
}

#!/usr/bin/env bash
# Whether the advice of `run -a system` holds on real threaded programs. Each is recorded once. It is
# then run five times as it is and five times as advised, in turn, and GNU time gives its peak.
# shellcheck source=analysis/bench/common.sh
source analysis/bench/common.sh

cat >redis.sh <<'SH'
redis-server --bind 127.0.0.1 --port 16379 --save '' --io-threads 2 --io-threads-do-reads yes --lazyfree-lazy-user-flush yes &
until redis-cli -p 16379 ping; do sleep 0.05; done
redis-benchmark -p 16379 -t set,hset,lpush -n 100000 -r 100000 -d 300 -P 16
redis-cli -p 16379 flushall
redis-benchmark -p 16379 -t set -n 40000 -r 100000 -d 2000 -P 16
redis-cli -p 16379 shutdown nosave
wait
SH
cat >memcached.sh <<'SH'
memcached -l 127.0.0.1 -p 16211 -t 4 -m 256 -u "$(id -un)" &
until memcping --servers=127.0.0.1:16211; do sleep 0.05; done
memcslap --servers=127.0.0.1:16211 --concurrency=4 --execute-number=10000 --test=set
kill $!
wait
SH
cat >Compressors.java <<'JAVA'
import java.util.*;
import java.util.concurrent.*;
import java.util.zip.*;
public class Compressors {
    public static void main(String[] arguments) throws Exception {
        ExecutorService pool = Executors.newFixedThreadPool(8);
        for (int batch = 0; batch < 16; batch++)
            pool.submit(() -> {
                byte[] text = new byte[3000];
                new Random(1).nextBytes(text);
                List<Deflater> open = new ArrayList<>();
                for (int i = 0; i < 400; i++) {
                    Deflater deflater = new Deflater();
                    deflater.setInput(text);
                    deflater.deflate(new byte[9000]);
                    open.add(deflater);
                }
                for (Deflater deflater : open)
                    deflater.end();
            }).get();
        pool.shutdown();
    }
}
JAVA
javac Compressors.java
cat >jobs.rb <<'RUBY'
require "json"
8.times.map do
  Thread.new do
    kept = []
    6.times do
      rows = JSON.parse(JSON.generate(Array.new(8000) { |i| { "id" => i, "text" => "x" * (100 + i * 37 % 900) } }))
      kept.concat(rows.each_slice(200).map(&:first))
    end
  end
end.each(&:join)
RUBY
cat >parse.py <<'PYTHON'
import ast, concurrent.futures, glob, os
files = sorted(glob.glob(os.path.dirname(os.__file__) + "/*.py"))
with concurrent.futures.ThreadPoolExecutor(6) as pool:
    print(sum(pool.map(lambda name: len(ast.parse(open(name, "rb").read()).body), files)))
PYTHON

use() {
    case $1 in
    redis | memcached) program=(sh "$1.sh") ;;
    java) program=(java Compressors) ;;
    ruby) program=(ruby jobs.rb) ;;
    python3) program=(/usr/bin/python3 parse.py) ;;
    esac
}

# Prints the median of the numbers on its input in MiB, and their range as a share of it.
median_and_range() {
    sort -n | awk '{ size[NR] = $1 } END { printf "%.1f %.1f\n", size[3] / 1024, 100 * (size[NR] - size[1]) / size[3] }'
}

for name in redis memcached java ruby python3; do
    use "$name"
    rm -f recording*
    "$mmsim" record -q -o recording.jsonl -- "${program[@]}" >/dev/null 2>&1 </dev/null
    largest=$(for file in recording*; do "$mmsim" info --json "$file" 2>/dev/null | jq -r '"\(.peak_live) \(.trace)"'; done | sort -n | tail -n 1)
    "$mmsim" run "${largest#* }" -a system --no-timing >"$out/advice-$name.txt"
    heading "$name"
    sed -n '/^While/,$p' "$out/advice-$name.txt"
    variables=()
    if grep -q '^To use' "$out/advice-$name.txt"; then
        read -ra variables < <(tail -n 1 "$out/advice-$name.txt")
    fi
    rm -f present.txt advised.txt
    for _ in 1 2 3 4 5; do
        kilobytes "${program[@]}" >>present.txt </dev/null
        kilobytes env "${variables[@]}" "${program[@]}" >>advised.txt </dev/null
    done
    read -r present present_range < <(median_and_range <present.txt)
    read -r advised advised_range < <(median_and_range <advised.txt)
    row 'Real peak: %.1f MiB (range %.1f%%), and as advised %.1f MiB (range %.1f%%): a saving of %.1f%%.' \
        "$present, $present_range, $advised, $advised_range, 100 * (1 - $advised / $present)"
done

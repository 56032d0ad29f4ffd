#include "sim/subject/peers.h"

#include "sim/base/memory.h"
#include "sim/base/text.h"
#include "sim/wire/job.h"

#include <string.h>

#define LARGE INT64_MAX

/* The keys and ranges are those of each allocator's manual. A key whose range has changed has a
 * row for each range. */
static const Setting glibc_settings[] = {
    {"arena_max", "N", 1, INT32_MAX, false,
     .summary = "the most arenas, among which threads are spread"},
    {"arena_test", "N", 1, INT32_MAX, false,
     .summary = "arenas made before that limit is worked out"},
    {"trim_threshold", "SIZE", 0, LARGE, true,
     .summary = "free bytes at a heap's top that are given back"},
    {"top_pad", "SIZE", 0, LARGE, true, .summary = "extra bytes taken and kept at a heap's top"},
    {"mmap_threshold", "SIZE", 0, 32 << 20, true,
     .summary = "a block this large gets its own mapping"},
    {"mmap_max", "N", 0, INT32_MAX, true, .summary = "the most such mappings"},
    {"mxfast", "SIZE", 0, 160, false, .summary = "the largest block that is freed unmerged",
     .until = 243},
    {"tcache_count", "N", 0, 65535, false, .summary = "blocks of each size in a thread's cache"},
    {"tcache_max", "SIZE", 0, 1032, false, .summary = "the largest block in that cache",
     .until = 242},
    {"tcache_max", "SIZE", 0, (4 << 20) - 24, false, .summary = "the largest block in that cache",
     .since = 242},
    {0}};

static const Setting jemalloc_settings[] = {
    {"narenas", "N", 1, 4094, false, .summary = "arenas, among which threads are spread"},
    {"dirty_decay_ms", "N", -1, UINT32_MAX, true,
     .summary = "until unused pages are purged; -1 for never"},
    {"muzzy_decay_ms", "N", -1, UINT32_MAX, true,
     .summary = "the same for pages that were purged lazily"},
    {"background_thread", "false|true", 0, 0, true, .summary = "purge on a thread of its own"},
    {"oversize_threshold", "SIZE", 0, LARGE, true,
     .summary = "a block this large is purged at once"},
    {"tcache", "true|false", 0, 0, false, .summary = "give each thread a cache"},
    {"tcache_max", "SIZE", 0, 8 << 20, false, .summary = "the largest block in that cache"},
    {"percpu_arena", "disabled|percpu|phycpu", 0, 0, false,
     .summary = "choose the arena by processor"},
    {"retain", "true|false", 0, 0, true, .summary = "keep unused address space mapped"},
    {0}};

static const Setting mimalloc_settings[] = {
    {"purge_delay", "N", -1, INT32_MAX, true,
     .summary = "milliseconds until unused pages are purged"},
    {"purge_decommits", "1|0", 0, 0, true, .summary = "purge at once, and not lazily"},
    {"decommit_delay", "N", 0, INT32_MAX, true,
     .summary = "milliseconds until unused pages are given back"},
    {"segment_decommit_delay", "N", 0, INT32_MAX, true, .summary = "the same for whole segments"},
    {"allow_decommit", "1|0", 0, 0, true, .summary = "give pages back at all"},
    {"page_reset", "0|1", 0, 0, true, .summary = "release a page of blocks once it is empty"},
    {"abandoned_page_decommit", "0|1", 0, 0, true,
     .summary = "give back free pages when a thread ends"},
    {"eager_commit", "1|0", 0, 0, false, .summary = "commit a new segment whole", .until = 300},
    {"max_segment_reclaim", "N", 0, 1024, false,
     .summary = "how far to search ended threads' segments"},
    {0}};

static const Setting tcmalloc_settings[] = {
    {"release_rate", "N", 0, 1000, true,
     .summary = "how fast unused pages are given back; 0 for never"},
    {"aggressive_decommit", "false|true", 0, 0, true,
     .summary = "give every free span back at once"},
    {"max_total_thread_cache_bytes", "SIZE", 1, LARGE, false,
     .summary = "of all threads' caches together"},
    {"heap_limit_mb", "N", 0, INT32_MAX, true, .summary = "give pages back to stay within this"},
    {0}};

static const Peer peers[PEERS] = {
    {"libc",
     {LIBC_LIBRARY},
     "libc6",
     "the C library's malloc",
     {"GLIBC_TUNABLES=", "glibc.malloc.", "=", ":"},
     glibc_settings,
     .keep_pages = "trim_threshold=9223372036854775807,mmap_max=0",
     .trials = {"arena_max=1", "arena_max=2", "trim_threshold=128K",
                "arena_max=1,trim_threshold=128K"}},
    {"jemalloc",
     {"libjemalloc.so.2", "libjemalloc.so.1", "libjemalloc.so"},
     "libjemalloc2",
     "size classes in slabs, with thread caches",
     {"MALLOC_CONF=", "", ":", ","},
     jemalloc_settings,
     .keep_pages = "dirty_decay_ms=-1,muzzy_decay_ms=-1,oversize_threshold=0",
     .trials = {"narenas=1", "dirty_decay_ms=0", "narenas=1,dirty_decay_ms=0"},
     .has_timer = true},
    {"mimalloc",
     {"libmimalloc.so.2", "libmimalloc.so.3", "libmimalloc.so.1", "libmimalloc.so"},
     "libmimalloc-dev",
     "size classes with a free list for each page",
     {"", "MIMALLOC_", "=", "\n"},
     mimalloc_settings,
     .keep_pages = "purge_delay=-1,allow_decommit=0,page_reset=0",
     .trials = {"purge_delay=0", "decommit_delay=0,segment_decommit_delay=0"},
     .has_timer = true},
    {"tcmalloc",
     {"libtcmalloc_minimal.so.4", "libtcmalloc.so.4", "libtcmalloc_minimal.so", "libtcmalloc.so"},
     "libtcmalloc-minimal4",
     "size classes in spans, with thread caches",
     {"", "TCMALLOC_", "=", "\n"},
     tcmalloc_settings,
     .keep_pages = "release_rate=0",
     .trials = {"aggressive_decommit=true", "max_total_thread_cache_bytes=1M"}},
};

const Peer *peer_at(size_t index)
{
    return index < COUNT_OF(peers) ? &peers[index] : NULL;
}

const Peer *peer_named(const char *name)
{
    const size_t length = strcspn(name, ":");
    for (const Peer *peer = peers; peer < peers + COUNT_OF(peers); peer++) {
        if (strlen(peer->name) == length && strncmp(peer->name, name, length) == 0)
            return peer;
    }
    return NULL;
}

const char *options_in(const char *name)
{
    const char *colon = strchr(name, ':');
    return colon ? colon + 1 : "";
}

const Peer *peer_of_library(const char *path)
{
    const char *file = base_name(path);
    for (const Peer *peer = peers; peer < peers + COUNT_OF(peers); peer++) {
        for (const char *const *library = peer->libraries; *library; library++) {
            if (strncmp(file, *library, strcspn(*library, ".") + strlen(".so")) == 0)
                return peer;
        }
    }
    return NULL;
}

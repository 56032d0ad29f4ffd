#!/usr/bin/env bash
# What each design costs on a Cortex-M: the table in docs/library.md. Needs clang, lld and qemu-arm.
# shellcheck source=analysis/bench/common.sh
source "$(dirname "$0")/common.sh"

processors=(cortex-m0 cortex-m4)
flags=(--target=arm-none-eabi -mfloat-abi=soft -meabi gnu -Oz -nostdlibinc)

# measure PROCESSOR DESIGN: prints the bytes of code, of the least arena and of stack. The code is
# every function and constant that the linker's map shows as taken from the archive.
measure() {
    local sizes size code=0
    clang "${flags[@]}" -mcpu="$1" -I"$top" -ffreestanding -nostdlib -fuse-ld=lld -Wl,--gc-sections,-Map=map.txt \
        -DDESIGN="mms_design_${2//-/_}" "$top/analysis/bench/footprint.c" "$top/tests/firmware/board.c" "$1/libmmsim.a" -o program
    # The linker pools all strings, so its map does not say whose they are. Nearly all are the library's.
    sizes=$(awk '/libmmsim\.a\(.*\):\(\.(text|rodata|data)|<internal>:\(\.rodata/ { print $3 }' map.txt)
    for size in $sizes; do
        code=$((code + 16#$size))
    done
    printf '%s ' "$code"
    qemu-arm program
}

for processor in "${processors[@]}"; do
    make -s -C "$top" -f allocator/firmware.mk FIRMWARE="$PWD/$processor" CC=clang CFLAGS="${flags[*]} -mcpu=$processor" >/dev/null
done

heading "Bytes that each design takes, by $(clang --version | head -n 1)"
echo '| Design | Code, M0 | Code, M4 | Least arena | Stack, M0 | Stack, M4 |'
echo '| --- | --- | --- | --- | --- | --- |'
sed -n 's/^ *X(\([a-z_]*\)).*/\1/p' "$top/allocator/registry.c" | tr _ - | while read -r design; do
    measure cortex-m0 "$design" >m0.txt
    measure cortex-m4 "$design" >m4.txt
    read -r m0_code arena m0_stack <m0.txt
    read -r m4_code _ m4_stack <m4.txt
    echo "| \`$design\` | $m0_code | $m4_code | $arena | $m0_stack | $m4_stack |"
done

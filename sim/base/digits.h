/* Reads decimal digits eight at a time, with no branch on how many there are. */
#ifndef SIM_BASE_DIGITS_H
#define SIM_BASE_DIGITS_H

#include <endian.h>
#include <stdint.h>
#include <string.h>

#define EACH_BYTE(byte) (UINT64_C(0x0101010101010101) * (byte))

/* Reads the digits among the eight bytes at `text`, up to the first other character, and returns
 * how many there are. All eight bytes must be readable. Without digits the value means nothing. */
static inline size_t read_eight_digits(const char *text, uint64_t *value)
{
    uint64_t bytes = 0;
    memcpy(&bytes, text, sizeof bytes);
    bytes = le64toh(bytes) ^ EACH_BYTE('0');
    /* A digit is now below 10. A carry can only spoil bytes that follow another character. */
    const uint64_t others = (bytes | (bytes + EACH_BYTE(0x80 - 10))) & EACH_BYTE(0x80);
    const size_t count = others ? (size_t)__builtin_ctzll(others) / 8 : 8;
    /* The shift adds leading zeros. Each step after it joins neighbours into a wider number. */
    bytes <<= (64 - 8 * count) % 64;
    bytes = (bytes * 10 + (bytes >> 8)) & UINT64_C(0x00ff00ff00ff00ff);
    bytes = (bytes * 100 + (bytes >> 16)) & UINT64_C(0x0000ffff0000ffff);
    *value = (bytes * 10000 + (bytes >> 32)) & UINT32_MAX;
    return count;
}

#endif

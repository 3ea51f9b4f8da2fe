/* SPDX-License-Identifier: Apache-2.0
 *
 * What the tests share.
 */
#ifndef TESTING_H
#define TESTING_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)

struct bytes {
    uint8_t at[512];
    size_t length;
};

static inline void check(bool holds, const char *condition, const char *file, int line)
{
    if (!holds) {
        (void)fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
        exit(EXIT_FAILURE);
    }
}

static inline struct bytes hex(const char *text)
{
    struct bytes bytes = {0};
    for (const char *next = text; *next != '\0'; next++) {
        if (*next != ' ') {
            const char pair[] = {next[0], next[1], '\0'};
            bytes.at[bytes.length++] = (uint8_t)strtoul(pair, NULL, 16);
            next++;
        }
    }
    return bytes;
}

static inline bool equals(const struct bytes *bytes, const char *text)
{
    const struct bytes expected = hex(text);
    return (bytes->length == expected.length) &&
           (memcmp(bytes->at, expected.at, expected.length) == 0);
}

/* Xorshift with a fixed seed, so that every run is the same. */
static inline uint32_t random_below(size_t limit)
{
    static uint32_t state = 3;
    state ^= state << 13U;
    state ^= state >> 17U;
    state ^= state << 5U;
    return (uint32_t)(state % limit);
}

#endif

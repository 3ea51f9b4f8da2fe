/* SPDX-License-Identifier: Apache-2.0
 *
 * Tests of uagraft.c, which are also worth running with a new compiler or on a new processor.
 * The worked examples are those of docs/gateway-protocol.md.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "testing.h"
#include "uagraft.h"

#define EXCHANGE(request, reply) CHECK(answers((request), (reply)))

#define ITEMS     256U
#define MAX_ITEMS 4U

#define SERIAL_READ     "C0 41 0000002A 01 00 00000064 00000002 BEAF9EAD C0"
#define SERIAL_ITEMS    "C0 43 0000002A 01 00 00000064 00000002 00000007 FFFFFFFF 75BB6B39 C0"
#define SERIAL_WRITE    "C0 41 0000002B 00 01 000000DBDD 00000001 DBDC04000000000000 792B7730 C0"
#define SERIAL_WRITTEN  "C0 43 0000002B 00 01 000000DBDD 00000001 ED70B137 C0"
#define SERIAL_DOORBELL "C0 43 00000000 02 00 0000000C 00000000 DF2F50CD C0"

static int32_t integers[ITEMS];
static double floats[ITEMS];
static struct uagraft_config config;
static struct uagraft_link link;
/* It has no byte to spare, so that a sanitizer sees any overrun. */
static uint8_t buffer[UAGRAFT_BUFFER_SIZE(MAX_ITEMS, sizeof(double))];

static void reopen(void)
{
    CHECK(uagraft_open(&link, &config, buffer, sizeof buffer));
}

/* Items 0 to 3 of the float memory, and all integers from 200 on, are read-only. */
static void start(enum uagraft_carrier carrier)
{
    memset(integers, 0, sizeof integers);
    memset(floats, 0, sizeof floats);
    integers[100] = 7;
    integers[101] = -1;
    config = (struct uagraft_config){
        .integers = {integers, ITEMS, sizeof integers[0], 0, 200},
        .floats = {floats, ITEMS, sizeof floats[0], 4, ITEMS - 4},
        .carrier = carrier,
        .max_items = MAX_ITEMS,
    };
    reopen();
}

/* Gives the link its input and takes its output, at most `step` bytes at a time. */
static struct bytes pump(const struct bytes *input, size_t step)
{
    struct bytes output = {0};
    size_t done = 0;
    size_t moved = 0;
    do {
        const size_t left = input->length - done;
        const size_t room = sizeof output.at - output.length;
        const size_t taken = uagraft_receive(&link, &input->at[done], (left < step) ? left : step);
        uagraft_serve(&link);
        moved = uagraft_transmit(&link, &output.at[output.length], (room < step) ? room : step);
        output.length += moved;
        done += taken;
        moved += taken;
    } while (moved > 0U);
    return output;
}

static bool answers(const char *request, const char *reply)
{
    const struct bytes input = hex(request);
    const struct bytes output = pump(&input, 1);
    return equals(&output, reply);
}

static void the_stream_has_the_documented_bytes(void)
{
    start(UAGRAFT_TCP);
    EXCHANGE("01 00 00000064 00000002", "01 00 00000064 00000002 00000007 FFFFFFFF");
    EXCHANGE("00 01 00000003 00000001 3FF8000000000000", "80 01 00000003 00000005");
    EXCHANGE("00 01 00000004 00000001 3FF8000000000000", "00 01 00000004 00000001");
    CHECK((floats[3] == 0.0) && (floats[4] == 1.5));
    uagraft_ring(&link, 12);
    EXCHANGE("", "02 00 0000000C 00000000");

    config.little_endian = true;
    reopen();
    EXCHANGE("01 01 04000000 01000000", "01 01 04000000 01000000 000000000000F83F");
    EXCHANGE("00 01 05000000 01000000 00000000000004C0", "00 01 05000000 01000000");
    CHECK(floats[5] == -2.5);
}

static void narrow_items_have_the_documented_bytes_at_any_alignment(void)
{
    static uint8_t odd[1 + (ITEMS * sizeof(int16_t))];
    static float narrow_floats[ITEMS];
    const int16_t items[] = {7, -1};
    memcpy(&odd[1 + (100 * sizeof(int16_t))], items, sizeof items);
    start(UAGRAFT_TCP);
    config.integers = (struct uagraft_memory){&odd[1], ITEMS, sizeof(int16_t), 0, ITEMS};
    config.floats = (struct uagraft_memory){narrow_floats, ITEMS, sizeof(float), 4, 1};
    config.little_endian = true;
    reopen();
    EXCHANGE("01 00 64000000 02000000", "01 00 64000000 02000000 0700 FFFF");
    EXCHANGE("00 01 03000000 01000000 0000C03F", "80 01 03000000 05000000");
    EXCHANGE("00 01 04000000 01000000 0000C03F", "00 01 04000000 01000000");
    CHECK(narrow_floats[4] == 1.5F);
}

static void frames_have_the_documented_bytes(void)
{
    start(UAGRAFT_SERIAL);
    EXCHANGE(SERIAL_READ, SERIAL_ITEMS);
    EXCHANGE(SERIAL_WRITE, SERIAL_WRITTEN);
    CHECK(floats[219] == -2.5);
    uagraft_ring(&link, 12);
    EXCHANGE("", SERIAL_DOORBELL);
}

static void a_refused_request_has_no_effect(void)
{
    start(UAGRAFT_TCP);
    EXCHANGE("07 00 00000000 00000001", "87 00 00000000 00000001");
    EXCHANGE("01 02 00000000 00000001", "81 02 00000000 00000002");
    EXCHANGE("01 00 000000FF 00000002", "81 00 000000FF 00000003");
    EXCHANGE("01 00 FFFFFFFF 00000002", "81 00 FFFFFFFF 00000003");
    EXCHANGE("01 00 00000000 00000005", "81 00 00000000 00000004");
    EXCHANGE("00 00 000000C7 00000002 00000001 00000001", "80 00 000000C7 00000005");
    CHECK((integers[199] == 0) && !uagraft_must_close(&link));

    /* The data of this write looks like another write. */
    EXCHANGE("00 00 00000000 00000005 00 00 00000000 00000001 00000009", "80 00 00000000 00000004");
    CHECK((integers[0] == 0) && uagraft_must_close(&link));

    config.floats = (struct uagraft_memory){0};
    reopen();
    EXCHANGE("01 01 00000000 00000001", "81 01 00000000 00000002");
}

static void a_frame_of_the_wrong_length_is_refused_and_the_line_goes_on(void)
{
    start(UAGRAFT_SERIAL);
    EXCHANGE("C0 41 00000001 00 00 00000000 00000002 0001 0002 8C26156C C0",
             "C0 43 00000001 80 00 00000000 00000006 1761BDC2 C0");
    EXCHANGE("C0 41 00000002 00 01 00000004 00000005 3FF0000000000000 3FF0000000000000 "
             "3FF0000000000000 3FF0000000000000 3FF0000000000000 4575657D C0",
             "C0 43 00000002 80 01 00000004 00000004 B9D4AA57 C0");
    CHECK((integers[0] == 0) && (floats[4] == 0.0) && !uagraft_must_close(&link));
    EXCHANGE(SERIAL_READ, SERIAL_ITEMS);
}

static void an_echo_and_a_doubled_write_are_dropped(void)
{
    start(UAGRAFT_SERIAL);
    EXCHANGE(SERIAL_WRITE, SERIAL_WRITTEN);
    floats[219] = 0.0;
    EXCHANGE(SERIAL_WRITTEN SERIAL_WRITE SERIAL_READ SERIAL_WRITE, SERIAL_ITEMS);
    CHECK(floats[219] == 0.0);
}

static void a_write_that_lost_its_last_byte_is_cancelled(void)
{
    struct bytes write = hex(SERIAL_WRITE);
    write.length--;
    start(UAGRAFT_SERIAL);
    CHECK(pump(&write, 1).length == 0U);
    EXCHANGE("DB" SERIAL_READ "DB" SERIAL_READ, SERIAL_ITEMS SERIAL_ITEMS);
    CHECK(floats[219] == 0.0);
}

static void memory_is_touched_only_while_serving(void)
{
    const struct bytes input = hex("00 00 00000000 00000001 00000009 01 00 00000000 00000001");
    struct bytes output = {0};
    start(UAGRAFT_TCP);
    CHECK(uagraft_receive(&link, input.at, 13) == 13);
    CHECK(!uagraft_serve(&link));
    CHECK(uagraft_receive(&link, &input.at[13], 11) == 1);
    CHECK(integers[0] == 0);
    CHECK(uagraft_serve(&link) && !uagraft_serve(&link) && (integers[0] == 9));
    CHECK(uagraft_receive(&link, &input.at[14], 10) == 0);
    CHECK(uagraft_transmit(&link, output.at, sizeof output.at) == 10);

    CHECK(uagraft_receive(&link, &input.at[14], 10) == 10);
    CHECK(uagraft_serve(&link));
    integers[0] = 1;
    EXCHANGE("", "01 00 00000000 00000001 00000009");
}

static void on_two_wires_one_doorbell_goes_ahead_of_the_next_reply(void)
{
    const struct bytes input = hex(SERIAL_READ);
    struct bytes output = {0};
    start(UAGRAFT_SERIAL_HALF_DUPLEX);
    uagraft_ring(&link, 12);
    EXCHANGE("", "");
    CHECK(uagraft_receive(&link, input.at, input.length) == input.length);
    CHECK(uagraft_serve(&link));
    while (uagraft_transmit(&link, &output.at[output.length], 1) == 1U) {
        CHECK(++output.length < sizeof output.at);
        uagraft_ring(&link, 12);
    }
    CHECK(equals(&output, SERIAL_DOORBELL SERIAL_ITEMS));
}

static void an_impossible_configuration_is_not_opened(void)
{
    start(UAGRAFT_TCP);
    CHECK(!uagraft_open(&link, &config, buffer, sizeof buffer - 1U));
    config.integers.item_size = 8;
    CHECK(!uagraft_open(&link, &config, buffer, sizeof buffer));
    start(UAGRAFT_TCP);
    config.floats.writable_count = ITEMS;
    CHECK(!uagraft_open(&link, &config, buffer, sizeof buffer));
}

static struct bytes noise(void)
{
    static const uint8_t telling[] = {0, 0, 0, 0, 0, 0, 0, 1, 4, 0x41, 0xC0, 0xDB, 0xDC, 0xDD};
    struct bytes bytes = {.length = random_below(120)};
    for (size_t i = 0; i < bytes.length; i++) {
        const bool is_any = random_below(8) == 0U;
        bytes.at[i] = is_any ? (uint8_t)random_below(256) : telling[random_below(sizeof telling)];
    }
    return bytes;
}

static void a_line_ignores_noise_and_damage_and_is_then_in_step(void)
{
    start(UAGRAFT_SERIAL);
    for (int round = 0; round < 5000; round++) {
        const struct bytes junk = noise();
        struct bytes write = hex(SERIAL_WRITE);
        write.at[1U + random_below(write.length - 2U)] ^= (uint8_t)(1U + random_below(255));
        CHECK(pump(&write, 1U + random_below(40)).length == 0U);
        CHECK(pump(&junk, 1U + random_below(40)).length == 0U);
        EXCHANGE(SERIAL_READ, SERIAL_ITEMS);
    }
    CHECK(floats[219] == 0.0);
}

static void noise_in_a_stream_stays_within_what_is_writable(void)
{
    unsigned writes = 0;
    for (int round = 0; round < 20000; round++) {
        struct bytes junk = noise();
        /* The front of a write, so that the noise gets past the first checks. */
        memcpy(junk.at, hex("00 00 000000C6 000000").at, 9);
        start(UAGRAFT_TCP);
        (void)pump(&junk, 1U + random_below(40));
        writes += (integers[198] != 0) ? 1U : 0U;
        CHECK((integers[200] == 0) && (integers[201] == 0) && (floats[3] == 0.0));
    }
    CHECK(writes > 0U);
}

int main(void)
{
    the_stream_has_the_documented_bytes();
    narrow_items_have_the_documented_bytes_at_any_alignment();
    frames_have_the_documented_bytes();
    a_refused_request_has_no_effect();
    a_frame_of_the_wrong_length_is_refused_and_the_line_goes_on();
    an_echo_and_a_doubled_write_are_dropped();
    a_write_that_lost_its_last_byte_is_cancelled();
    memory_is_touched_only_while_serving();
    on_two_wires_one_doorbell_goes_ahead_of_the_next_reply();
    an_impossible_configuration_is_not_opened();
    a_line_ignores_noise_and_damage_and_is_then_in_step();
    noise_in_a_stream_stays_within_what_is_writable();
    return (puts("all passed") == EOF) ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* SPDX-License-Identifier: Apache-2.0
 *
 * Tests of uagraft_can.c and uagraft_node.c, with the test in the place of the rest of the bus.
 * A frame is its identifier and its data. The node is at 80, and the agent at F7.
 */
#include "testing.h"
#include "uagraft_node.h"

#define EXCHANGE(frames, answer) CHECK(answers((frames), (answer)))
#define AFTER(time, answer)      CHECK(says_after((time), (answer)))

#define ITEMS     256U
#define MAX_ITEMS 4U
#define NAME      UINT64_C(0xA00C8000AFE0002A)
/* The same, but unable to move. */
#define FIXED_NAME UINT64_C(0x200C8000AFE0002A)

#define WHO_IS_THERE "18EAFFFE 00EE00"
#define CLAIM        "18EEFF80 2A00E0AF00800CA0"
#define FIXED_CLAIM  "18EEFF80 2A00E0AF00800C20"
#define STRONG_RIVAL "18EEFF80 0100000000000000"

/* The documented read of I100 and I101, and its reply. */
#define ASK_READ   "1CEC80F7 10 1500 03 FF 00EF00"
#define CLEAR_READ "1CECF780 11 03 01 FFFF 00EF00"
#define READ_1     "1CEB80F7 01 FF55410000002A"
#define READ_2     "1CEB80F7 02 01000000006400"
#define READ_3     "1CEB80F7 03 000002D87E1819"
#define READ_TAKEN "1CECF780 13 1500 03 FF 00EF00"
#define ASK_REPLY  "1CECF780 10 1D00 05 FF 00EF00"
#define REPLY_1    "1CEBF780 01 FF55430000002A"
#define REPLY_2    "1CEBF780 02 01000000006400"
#define REPLY_3    "1CEBF780 03 00000200000007"
#define REPLY_4    "1CEBF780 04 FFFFFFFFA943F5"
#define REPLY_5    "1CEBF780 05 0FFFFFFFFFFFFF"
#define DOORBELL   "18EFF780 FF5543025C486CA0"

/* A write of 1.5 to F4. */
#define WRITE       "FF55 41 0000002B 00 01 00000004 00000001 3FF8000000000000 BD42EC0D"
#define NAMED_WRITE "FF4E 41 0000002B 00 01 00000004 00000001 3FF8000000000000 7F0046ED"
#define ASK_WRITE   "1CEC80F7 10 1D00 05 FF 00EF00"
#define CLEAR_WRITE "1CECF780 11 05 01 FFFF 00EF00"
#define WRITE_1     "1CEB80F7 01 FF55410000002B"
#define WRITE_2     "1CEB80F7 02 00010000000400"
#define WRITE_3     "1CEB80F7 03 0000013FF80000"
#define WRITE_4     "1CEB80F7 04 00000000BD42EC"
#define WRITE_5     "1CEB80F7 05 0DFFFFFFFFFFFF"

#define TIMED_OUT "1CECF780 FF 03 FFFFFF 00EF00"

static int32_t integers[ITEMS];
static double floats[ITEMS];
static const struct uagraft_config config = {
    .integers = {integers, ITEMS, sizeof integers[0], 0, ITEMS},
    .floats = {floats, ITEMS, sizeof floats[0], 0, ITEMS},
    .max_items = MAX_ITEMS,
};
static struct uagraft_node node;
/* It has no byte to spare, so that a sanitizer sees any overrun. */
static uint8_t buffer[UAGRAFT_CAN_BUFFER_SIZE(MAX_ITEMS, sizeof(double))];
static uint32_t now;

/* Serves, and gives the frames that the node then sends, one after the other. */
static struct bytes output(void)
{
    struct bytes bytes = {0};
    struct uagraft_frame frame;
    uagraft_node_serve(&node);
    while (uagraft_node_transmit(&node, &frame, now)) {
        CHECK((bytes.length + 12U) <= sizeof bytes.at);
        for (unsigned shift = 32; shift > 0U; shift -= 8U) {
            bytes.at[bytes.length++] = (uint8_t)(frame.identifier >> (shift - 8U));
        }
        memcpy(&bytes.at[bytes.length], frame.data, frame.length);
        bytes.length += frame.length;
    }
    return bytes;
}

/* Only the last frame may be short. */
static void receive(const struct bytes *frames)
{
    for (size_t at = 0; at < frames->length; at += 12U) {
        const size_t left = frames->length - at - 4U;
        struct uagraft_frame frame = {.length = (uint8_t)((left < 8U) ? left : 8U)};
        for (size_t i = 0; i < 4U; i++) {
            frame.identifier = (frame.identifier << 8U) | frames->at[at + i];
        }
        memcpy(frame.data, &frames->at[at + 4U], frame.length);
        uagraft_node_receive(&node, &frame, now);
    }
}

static bool answers(const char *frames, const char *answer)
{
    const struct bytes input = hex(frames);
    receive(&input);
    const struct bytes sent = output();
    return equals(&sent, answer);
}

static bool says_after(uint32_t time, const char *answer)
{
    now += time;
    return answers("", answer);
}

/* The clock wraps round within the first second of each test. */
static void power_on(uint64_t name, uint8_t window)
{
    memset(floats, 0, sizeof floats);
    integers[100] = 7;
    integers[101] = -1;
    now = UINT32_MAX - 700U;
    const struct uagraft_identity identity = {name, 0x80, window};
    CHECK(uagraft_node_open(&node, &config, identity, buffer, sizeof buffer));
}

static void start(void)
{
    power_on(NAME, 0);
    EXCHANGE("", WHO_IS_THERE);
    AFTER(403, CLAIM);
    AFTER(250, "");
}

static void ask_for_items(void)
{
    EXCHANGE(ASK_READ, CLEAR_READ);
    EXCHANGE(READ_1 READ_2 READ_3, READ_TAKEN ASK_REPLY);
}

static void read_items(void)
{
    ask_for_items();
    EXCHANGE("1CEC80F7 11 10 01 FFFF 00EF00", REPLY_1 REPLY_2 REPLY_3 REPLY_4 REPLY_5);
    EXCHANGE("1CEC80F7 13 1D00 05 FF 00EF00", "");
}

/* As a firmware with a J1939 stack of its own would do it. */
static bool is_answered_with(const char *message, const char *reply)
{
    struct bytes bytes = hex(message);
    memcpy(buffer, bytes.at, bytes.length);
    bytes.length = uagraft_can_answer(&node.can, 0xF7, bytes.length);
    memcpy(bytes.at, buffer, bytes.length);
    return equals(&bytes, reply);
}

static void a_read_has_the_documented_frames(void)
{
    start();
    read_items();
    AFTER(2000, "");
}

static void a_named_request_is_only_for_that_name(void)
{
    power_on(NAME + 1U, 0);
    CHECK(is_answered_with(NAMED_WRITE, "") && (floats[4] == 0.0));

    start();
    CHECK(is_answered_with(NAMED_WRITE, "FF4E 43 0000002B 00 01 00000004 00000001 5ABA4B77"));
    CHECK(floats[4] == 1.5);
    uagraft_node_ring(&node);
    EXCHANGE("", "18EFF780 FF4E430274DB849B");
}

static void a_doubled_write_and_a_reply_are_dropped(void)
{
    static const char written[] = "FF55 43 0000002B 00 01 00000004 00000001 03499288";
    start();
    CHECK(is_answered_with(WRITE, written));
    floats[4] = 0.0;
    CHECK(is_answered_with(WRITE, "") && is_answered_with(written, "") && (floats[4] == 0.0));
}

static void a_changed_or_shortened_write_is_left_as_it_was(void)
{
    const struct bytes write = hex(WRITE);
    start();
    for (size_t at = 0; at < write.length; at++) {
        struct bytes changed = write;
        changed.at[at] ^= (uint8_t)(1U + random_below(255));
        memcpy(buffer, changed.at, write.length);
        CHECK(uagraft_can_answer(&node.can, 0xF7, write.length) == 0U);
        CHECK(memcmp(buffer, changed.at, write.length) == 0);
        memcpy(buffer, write.at, write.length);
        CHECK(uagraft_can_answer(&node.can, 0xF7, at) == 0U);
    }
    CHECK(floats[4] == 0.0);
}

static void each_request_earns_one_doorbell(void)
{
    start();
    read_items();
    uagraft_node_ring(&node);
    EXCHANGE("", DOORBELL);
    uagraft_node_ring(&node);
    EXCHANGE(ASK_READ, CLEAR_READ);
    EXCHANGE(READ_1 READ_2 READ_3, READ_TAKEN DOORBELL ASK_REPLY);
}

static void the_address_is_used_only_once_nobody_has_objected(void)
{
    power_on(FIXED_NAME, 0);
    EXCHANGE("", FIXED_CLAIM);
    EXCHANGE(ASK_WRITE WRITE_1 WRITE_2 WRITE_3 WRITE_4 WRITE_5, "");
    AFTER(249, "");
    CHECK((uagraft_node_address(&node) == UAGRAFT_NO_ADDRESS) && (floats[4] == 0.0));
    AFTER(1, CLEAR_WRITE);
    CHECK(uagraft_node_address(&node) == 0x80U);
}

static void requests_and_weaker_rivals_are_answered(void)
{
    start();
    EXCHANGE(WHO_IS_THERE, CLAIM);
    EXCHANGE("18EA8026 00EE00 FFFFFFFFFF", CLAIM);
    EXCHANGE("18EEFF80 2B00E0AF00800CA0", CLAIM);
    EXCHANGE("18EA8026 DAFE00", "18E8FF80 01 FFFFFF 26 DAFE00");
    EXCHANGE("18EAFF26 DAFE00", "");
    EXCHANGE(CLAIM "18EA8126 00EE00", "");
    read_items();
}

static void a_stronger_rival_moves_the_node_and_ends_its_transfer(void)
{
    start();
    EXCHANGE(ASK_WRITE, CLEAR_WRITE);
    EXCHANGE("18EEFF81 0200000000000000" WRITE_1 WRITE_2 WRITE_3 WRITE_4 WRITE_5 STRONG_RIVAL,
             "18EEFF82 2A00E0AF00800CA0");
    AFTER(250, "");
    EXCHANGE(ASK_READ, "");
    CHECK((uagraft_node_address(&node) == 0x82U) && (floats[4] == 0.0));
}

static void a_node_that_cannot_move_says_so_and_is_otherwise_silent(void)
{
    static const char cannot_claim[] = "18EEFFFE 2A00E0AF00800C20";
    power_on(FIXED_NAME, 0);
    EXCHANGE("", FIXED_CLAIM);
    EXCHANGE(STRONG_RIVAL, "");
    AFTER(153, cannot_claim);
    AFTER(60000, "");
    EXCHANGE(ASK_READ "1CECFEF7 10 1500 03 FF 00EF00" WHO_IS_THERE, "");
    AFTER(153, cannot_claim);
    CHECK(uagraft_node_address(&node) == UAGRAFT_NO_ADDRESS);
}

static void after_a_flood_of_claims_the_node_looks_again(void)
{
    struct bytes claim = hex(STRONG_RIVAL);
    start();
    for (unsigned address = 0; address <= UINT8_MAX; address++) {
        claim.at[3] = (uint8_t)address;
        receive(&claim);
    }
    AFTER(153, "18EEFFFE 2A00E0AF00800CA0");
    AFTER(5000, WHO_IS_THERE);
    AFTER(403, CLAIM);
}

static void windows_holds_and_repeats_are_obeyed(void)
{
    power_on(FIXED_NAME, 2);
    EXCHANGE("", FIXED_CLAIM);
    AFTER(250, "");
    EXCHANGE("1CEC80F7 10 1500 03 01 00EF00", "1CECF780 11 01 01 FFFF 00EF00");
    EXCHANGE(ASK_READ, "1CECF780 11 02 01 FFFF 00EF00");
    EXCHANGE(READ_1 READ_1 READ_2, "1CECF780 11 01 03 FFFF 00EF00");
    EXCHANGE(READ_3 READ_3, READ_TAKEN ASK_REPLY);
    EXCHANGE("1CEC80F7 11 02 01 FFFF 00EF00", REPLY_1 REPLY_2);
    EXCHANGE("1CEC80F7 11 00 FF FFFF 00EF00", "");
    AFTER(1000, "");
    EXCHANGE("1CEC80F7 11 02 02 FFFF 00EF00", REPLY_2 REPLY_3);
    EXCHANGE("1CEC80F7 11 01 06 FFFF 00EF00", "1CECF780 FF 07 FFFFFF 00EF00");
}

static void a_write_that_is_not_whole_in_time_is_never_applied(void)
{
    start();
    EXCHANGE(ASK_WRITE, CLEAR_WRITE);
    EXCHANGE(WRITE_1 WRITE_2 WRITE_3 WRITE_4, "");
    AFTER(751, TIMED_OUT);
    EXCHANGE(WRITE_5 ASK_WRITE, CLEAR_WRITE);
    EXCHANGE(WRITE_1 WRITE_3 WRITE_2 WRITE_4 WRITE_5, "1CECF780 FF 07 FFFFFF 00EF00");
    EXCHANGE(ASK_WRITE, CLEAR_WRITE);
    EXCHANGE(WRITE_1 WRITE_2 WRITE_3 WRITE_4 "1CEC80F7 FF 03 FFFFFF 00EF00" WRITE_5, "");
    CHECK(floats[4] == 0.0);
}

static void a_reply_gives_way_to_the_next_request_and_is_not_held_for_ever(void)
{
    start();
    ask_for_items();
    read_items();
    ask_for_items();
    AFTER(1251, TIMED_OUT);
    ask_for_items();
    for (int second = 0; second < 30; second++) {
        EXCHANGE("1CEC80F7 11 00 FF FFFF 00EF00", "");
        AFTER(1000, "");
    }
    AFTER(1, TIMED_OUT);
}

static void other_transfers_are_turned_down_and_do_no_harm(void)
{
    start();
    EXCHANGE("1CEC80F7 10 3600 08 FF 00EF00", "1CECF780 FF 02 FFFFFF 00EF00");
    EXCHANGE("1CEC80F7 10 1500 09 FF 00EF00", "1CECF780 FF 02 FFFFFF 00EF00");
    EXCHANGE(ASK_READ, CLEAR_READ);
    EXCHANGE(READ_1 "1CEC8026 10 1500 03 FF 00EF00", "1CEC2680 FF 01 FFFFFF 00EF00");
    EXCHANGE("1CEC80F7 10 1500 03 FF 00CB00", "1CECF780 FF 02 FFFFFF 00CB00");
    EXCHANGE("1CEB8026 02 00000000000000 1CEBFFF7 02 00000000000000 1CEC8026 FF 03 FFFFFF 00EF00",
             "");
    EXCHANGE(READ_2 READ_3, READ_TAKEN ASK_REPLY);
}

static void an_impossible_node_is_not_opened(void)
{
    static uint8_t large[UAGRAFT_CAN_BUFFER_SIZE(UAGRAFT_CAN_MAX_ITEMS + 1U, sizeof(double))];
    const struct uagraft_identity sound = {NAME, 0x80, 0};
    const struct uagraft_identity homeless = {NAME, UAGRAFT_NO_ADDRESS, 0};
    struct uagraft_config greedy = config;
    greedy.max_items = UAGRAFT_CAN_MAX_ITEMS + 1U;
    CHECK(!uagraft_node_open(&node, &config, homeless, buffer, sizeof buffer));
    CHECK(!uagraft_node_open(&node, &config, sound, buffer, sizeof buffer - 1U));
    CHECK(!uagraft_node_open(&node, &greedy, sound, large, sizeof large));
}

/* Two transfers with bytes changed at random, which gets further than pure noise. */
static void spoiled_transfers_write_nothing_wrong_and_the_node_goes_on(void)
{
    const struct bytes frames =
        hex(ASK_WRITE WRITE_1 WRITE_2 WRITE_3 WRITE_4 WRITE_5 ASK_READ READ_1 READ_2 READ_3
            "1CEC80F7 11 10 01 FFFF 00EF00");
    start();
    for (int round = 0; round < 20000; round++) {
        for (size_t at = 0; at < frames.length; at += 12U) {
            struct bytes frame = {.length = 12};
            memcpy(frame.at, &frames.at[at], frame.length);
            if (random_below(6) == 0U) {
                frame.at[2U + random_below(10)] = (uint8_t)random_below(256);
            }
            receive(&frame);
            now += random_below(100);
            (void)output();
        }
    }
    for (size_t i = 0; i < ITEMS; i++) {
        CHECK(floats[i] == ((i == 4U) ? 1.5 : 0.0));
    }
    now += 2000U;
    (void)output();
    read_items();
}

int main(void)
{
    a_read_has_the_documented_frames();
    a_named_request_is_only_for_that_name();
    a_doubled_write_and_a_reply_are_dropped();
    a_changed_or_shortened_write_is_left_as_it_was();
    each_request_earns_one_doorbell();
    the_address_is_used_only_once_nobody_has_objected();
    requests_and_weaker_rivals_are_answered();
    a_stronger_rival_moves_the_node_and_ends_its_transfer();
    a_node_that_cannot_move_says_so_and_is_otherwise_silent();
    after_a_flood_of_claims_the_node_looks_again();
    windows_holds_and_repeats_are_obeyed();
    a_write_that_is_not_whole_in_time_is_never_applied();
    a_reply_gives_way_to_the_next_request_and_is_not_held_for_ever();
    other_transfers_are_turned_down_and_do_no_harm();
    an_impossible_node_is_not_opened();
    spoiled_transfers_write_nothing_wrong_and_the_node_goes_on();
    return (puts("all passed") == EOF) ? EXIT_FAILURE : EXIT_SUCCESS;
}

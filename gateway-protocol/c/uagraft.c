/* SPDX-License-Identifier: Apache-2.0 */
#include "uagraft.h"

#include <string.h>

/* Where things lie in a serial packet. On TCP the bytes before AT_TYPE are unused. */
#define AT_SENDER   0U
#define AT_SEQUENCE 1U
#define AT_TYPE     5U
#define AT_MEMORY   6U
#define AT_ADDRESS  7U
#define AT_COUNT    11U
#define AT_ITEMS    15U
#define NUMBER_SIZE 4U
#define CRC_SIZE    4U

#define SENDER_AGENT      0x41U
#define SENDER_CONTROLLER 0x43U

#define TYPE_WRITE    0x00U
#define TYPE_READ     0x01U
#define TYPE_DOORBELL 0x02U
#define TYPE_REFUSED  0x80U

#define MEMORY_INTEGER 0U
#define MEMORY_FLOAT   1U

#define END            0xC0U
#define ESCAPE         0xDBU
#define ESCAPED_END    0xDCU
#define ESCAPED_ESCAPE 0xDDU

#define CRC_START      UINT32_C(0xFFFFFFFF)
#define CRC_POLYNOMIAL UINT32_C(0xEDB88320)
/* What the register holds after any bytes and their own CRC. */
#define CRC_RESIDUE UINT32_C(0xDEBB20E3)

enum refusal {
    ACCEPTED = 0,
    UNKNOWN_TYPE = 1,
    UNKNOWN_MEMORY = 2,
    OUT_OF_RANGE = 3,
    TOO_MANY_ITEMS = 4,
    READ_ONLY = 5,
    WRONG_LENGTH = 6
};

/* What the buffer holds. */
enum state {
    PART_OF_REQUEST,
    REQUEST,
    REPLY,
    NOTHING_EVER_AGAIN
};

/* A header, as far as it makes sense. Unless it is refused, `size` bytes of items fit the buffer.
 */
struct request {
    enum refusal refusal;
    bool is_write;
    const struct uagraft_memory *memory;
    uint32_t first;
    uint32_t count;
    size_t size;
};

/* ---- Numbers ---- */

static uint32_t get_number(const uint8_t *bytes, size_t size, bool little_endian)
{
    uint32_t number = 0;
    for (size_t i = 0; i < size; i++) {
        number = (number << 8U) | bytes[little_endian ? (size - 1U - i) : i];
    }
    return number;
}

static void put_number(uint8_t *bytes, size_t size, bool little_endian, uint32_t number)
{
    for (size_t i = 0; i < size; i++) {
        bytes[little_endian ? i : (size - 1U - i)] = (uint8_t)(number >> (8U * i));
    }
}

/* An item passes through the unsigned integer of its size. So neither its alignment nor the
 * processor's byte order matters, and there is no floating-point arithmetic. */
static void item_to_wire(uint8_t *wire, const uint8_t *item, size_t size, bool little_endian)
{
    if (size == sizeof(uint16_t)) {
        uint16_t bits = 0;
        memcpy(&bits, item, sizeof bits);
        put_number(wire, sizeof bits, little_endian, bits);
    } else if (size == sizeof(uint32_t)) {
        uint32_t bits = 0;
        memcpy(&bits, item, sizeof bits);
        put_number(wire, sizeof bits, little_endian, bits);
    } else {
        uint64_t bits = 0;
        memcpy(&bits, item, sizeof bits);
        put_number(&wire[little_endian ? 4 : 0], 4, little_endian, (uint32_t)(bits >> 32U));
        put_number(&wire[little_endian ? 0 : 4], 4, little_endian, (uint32_t)bits);
    }
}

static void item_from_wire(uint8_t *item, const uint8_t *wire, size_t size, bool little_endian)
{
    if (size == sizeof(uint16_t)) {
        const uint16_t bits = (uint16_t)get_number(wire, sizeof bits, little_endian);
        memcpy(item, &bits, sizeof bits);
    } else if (size == sizeof(uint32_t)) {
        const uint32_t bits = get_number(wire, sizeof bits, little_endian);
        memcpy(item, &bits, sizeof bits);
    } else {
        const uint64_t high = get_number(&wire[little_endian ? 4 : 0], 4, little_endian);
        const uint64_t low = get_number(&wire[little_endian ? 0 : 4], 4, little_endian);
        const uint64_t bits = (high << 32U) | low;
        memcpy(item, &bits, sizeof bits);
    }
}

/* Bit by bit, which needs no table and keeps up with any serial line. */
static uint32_t crc_add(uint32_t crc, uint8_t byte)
{
    uint32_t next = crc ^ byte;
    for (unsigned bit = 0; bit < 8U; bit++) {
        next = ((next & 1U) != 0U) ? ((next >> 1U) ^ CRC_POLYNOMIAL) : (next >> 1U);
    }
    return next;
}

uint32_t uagraft_crc(uint32_t crc, const uint8_t *bytes, size_t length)
{
    uint32_t next = ~crc;
    for (size_t i = 0; i < length; i++) {
        next = crc_add(next, bytes[i]);
    }
    return ~next;
}

/* Whether the `count` items from `first` lie among the `room` items from `start`. No sum is taken,
 * so none can overflow. */
static bool lies_within(uint32_t first, uint32_t count, uint32_t start, uint32_t room)
{
    return (first >= start) && (count <= room) && ((first - start) <= (room - count));
}

/* ---- Opening ---- */

static bool is_serial(const struct uagraft_link *link)
{
    return link->config->carrier != UAGRAFT_TCP;
}

static void expect_request(struct uagraft_link *link)
{
    link->state = PART_OF_REQUEST;
    link->length = is_serial(link) ? AT_SENDER : AT_TYPE;
    link->input.crc = CRC_START;
    link->input.escaping = false;
    link->input.damaged = false;
    link->input.too_long = false;
}

static bool memory_is_sound(const struct uagraft_memory *memory, unsigned narrow, size_t room,
                            uint16_t max_items)
{
    if (memory->count == 0U) {
        return true;
    }
    return (memory->items != NULL) &&
           ((memory->item_size == narrow) || (memory->item_size == (2U * narrow))) &&
           (max_items <= (room / memory->item_size)) &&
           lies_within(memory->first_writable, memory->writable_count, 0, memory->count);
}

bool uagraft_open(struct uagraft_link *link, const struct uagraft_config *config, uint8_t *buffer,
                  size_t size)
{
    if ((size < UAGRAFT_OVERHEAD) || (config->max_items == 0U) ||
        !memory_is_sound(&config->integers, 2, size - UAGRAFT_OVERHEAD, config->max_items) ||
        !memory_is_sound(&config->floats, 4, size - UAGRAFT_OVERHEAD, config->max_items)) {
        return false;
    }
    *link = (struct uagraft_link){.config = config, .capacity = size};
    link->buffer = buffer;
    expect_request(link);
    return true;
}

/* ---- Receiving ---- */

static struct request read_header(const struct uagraft_link *link)
{
    const struct uagraft_config *config = link->config;
    const uint8_t type = link->buffer[AT_TYPE];
    const uint8_t memory = link->buffer[AT_MEMORY];
    struct request request = {
        .is_write = (type == TYPE_WRITE),
        .memory = (memory == MEMORY_INTEGER) ? &config->integers : &config->floats,
        .first = get_number(&link->buffer[AT_ADDRESS], NUMBER_SIZE, config->little_endian),
        .count = get_number(&link->buffer[AT_COUNT], NUMBER_SIZE, config->little_endian),
    };

    if ((type != TYPE_WRITE) && (type != TYPE_READ)) {
        request.refusal = UNKNOWN_TYPE;
    } else if ((memory > MEMORY_FLOAT) || (request.memory->count == 0U)) {
        request.refusal = UNKNOWN_MEMORY;
    } else if (request.count > config->max_items) {
        request.refusal = TOO_MANY_ITEMS;
    } else {
        request.size = (size_t)request.count * request.memory->item_size;
    }
    return request;
}

/* A refused header has size 0, so its data is not waited for. */
static size_t end_of_request(const struct request *request)
{
    return AT_ITEMS + (request->is_write ? request->size : 0U);
}

static void receive_from_stream(struct uagraft_link *link, uint8_t byte)
{
    link->buffer[link->length++] = byte;
    if (link->length >= AT_ITEMS) {
        const struct request request = read_header(link);
        if (link->length == end_of_request(&request)) {
            link->out_of_step = request.is_write && (request.refusal != ACCEPTED);
            link->state = REQUEST;
        }
    }
}

/* The CRC also covers what does not fit, so that a write that is too long can be refused. */
static void keep(struct uagraft_link *link, uint8_t byte)
{
    link->input.crc = crc_add(link->input.crc, byte);
    if (link->length < link->capacity) {
        link->buffer[link->length++] = byte;
    } else {
        link->input.too_long = true;
    }
}

/* Notes a write's sequence number, and returns whether the last write had the same. */
static bool repeats_last_write(struct uagraft_link *link)
{
    const uint32_t sequence = get_number(&link->buffer[AT_SEQUENCE], NUMBER_SIZE, false);
    const bool repeats = link->last_write.known && (link->last_write.sequence == sequence);
    link->last_write.sequence = sequence;
    link->last_write.known = true;
    return repeats;
}

/* Whether the packet is neither an echo nor a doubled write. */
static bool is_new_request(struct uagraft_link *link)
{
    return (link->buffer[AT_SENDER] == SENDER_AGENT) &&
           ((link->buffer[AT_TYPE] != TYPE_WRITE) || !repeats_last_write(link));
}

static void end_frame(struct uagraft_link *link)
{
    const bool is_sound = !link->input.damaged && !link->input.escaping &&
                          (link->length >= UAGRAFT_OVERHEAD) && (link->input.crc == CRC_RESIDUE);
    if (is_sound && is_new_request(link)) {
        link->length -= CRC_SIZE;
        link->state = REQUEST;
    } else {
        expect_request(link);
    }
}

static void receive_from_line(struct uagraft_link *link, uint8_t byte)
{
    if (byte == END) {
        end_frame(link);
    } else if (link->input.escaping) {
        link->input.escaping = false;
        if ((byte == ESCAPED_END) || (byte == ESCAPED_ESCAPE)) {
            keep(link, (byte == ESCAPED_END) ? END : ESCAPE);
        } else {
            link->input.damaged = true;
        }
    } else if (byte == ESCAPE) {
        link->input.escaping = true;
    } else {
        keep(link, byte);
    }
}

size_t uagraft_receive(struct uagraft_link *link, const uint8_t *bytes, size_t length)
{
    size_t taken = 0;
    while ((taken < length) && (link->state == PART_OF_REQUEST)) {
        if (is_serial(link)) {
            receive_from_line(link, bytes[taken]);
        } else {
            receive_from_stream(link, bytes[taken]);
        }
        taken++;
    }
    return taken;
}

/* ---- Serving ---- */

static enum refusal judge(const struct uagraft_link *link, const struct request *request)
{
    const struct uagraft_memory *memory = request->memory;
    if (request->refusal != ACCEPTED) {
        return request->refusal;
    }
    if (link->input.too_long || (link->length != end_of_request(request))) {
        return WRONG_LENGTH;
    }
    if (!lies_within(request->first, request->count, 0, memory->count)) {
        return OUT_OF_RANGE;
    }
    if (request->is_write && !lies_within(request->first, request->count, memory->first_writable,
                                          memory->writable_count)) {
        return READ_ONLY;
    }
    return ACCEPTED;
}

static void carry_out(const struct uagraft_link *link, const struct request *request)
{
    const bool little_endian = link->config->little_endian;
    const size_t size = request->memory->item_size;
    uint8_t *items = (uint8_t *)request->memory->items + ((size_t)request->first * size);
    uint8_t *wire = &link->buffer[AT_ITEMS];

    for (size_t at = 0; at < request->size; at += size) {
        if (request->is_write) {
            item_from_wire(&items[at], &wire[at], size, little_endian);
        } else {
            item_to_wire(&wire[at], &items[at], size, little_endian);
        }
    }
}

bool uagraft_serve(struct uagraft_link *link)
{
    if (link->state != REQUEST) {
        return false;
    }
    const struct request request = read_header(link);
    const enum refusal refusal = judge(link, &request);

    /* The reply takes the request's place, and so has its sequence number and header. */
    if (refusal == ACCEPTED) {
        carry_out(link, &request);
        link->length = AT_ITEMS + (request.is_write ? 0U : request.size);
    } else {
        link->buffer[AT_TYPE] |= TYPE_REFUSED;
        put_number(&link->buffer[AT_COUNT], NUMBER_SIZE, link->config->little_endian,
                   (uint32_t)refusal);
        link->length = AT_ITEMS;
    }
    link->state = REPLY;
    link->doorbell.had_turn = false;
    return true;
}

size_t uagraft_answer_packet(struct uagraft_link *link, size_t length)
{
    if ((length < AT_ITEMS) || (length > link->capacity) || !is_new_request(link)) {
        return 0;
    }
    link->length = length;
    link->state = REQUEST;
    uagraft_serve(link);
    link->buffer[AT_SENDER] = SENDER_CONTROLLER;
    return link->length;
}

/* ---- Transmitting ---- */

void uagraft_ring(struct uagraft_link *link, uint32_t cmd_word)
{
    link->doorbell.cmd_word = cmd_word;
    link->doorbell.wanted = true;
}

/* The packet must have room for a CRC. */
static void begin_packet(struct uagraft_link *link, uint8_t *packet, size_t length)
{
    link->output.next = &packet[AT_TYPE];
    link->output.end = &packet[length];
    link->output.is_reply = (packet == link->buffer);
    link->output.opened = false;
    if (is_serial(link)) {
        packet[AT_SENDER] = SENDER_CONTROLLER;
        put_number(&packet[length], CRC_SIZE, true, uagraft_crc(0, packet, length));
        link->output.next = &packet[AT_SENDER];
        link->output.end = &packet[length + CRC_SIZE];
    }
}

static bool may_ring(const struct uagraft_link *link)
{
    if (link->state == REPLY) {
        /* Only one goes ahead of a reply, or a program that keeps ringing would starve it. */
        return !link->doorbell.had_turn;
    }
    return (link->state != NOTHING_EVER_AGAIN) &&
           (link->config->carrier != UAGRAFT_SERIAL_HALF_DUPLEX);
}

/* Returns whether there is anything to send. */
static bool begin_next_packet(struct uagraft_link *link)
{
    if (link->doorbell.wanted && may_ring(link)) {
        uint8_t *packet = link->doorbell.packet;
        packet[AT_TYPE] = TYPE_DOORBELL;
        put_number(&packet[AT_ADDRESS], NUMBER_SIZE, link->config->little_endian,
                   link->doorbell.cmd_word);
        link->doorbell.wanted = false;
        link->doorbell.had_turn = true;
        begin_packet(link, packet, AT_ITEMS);
    } else if (link->state == REPLY) {
        begin_packet(link, link->buffer, link->length);
    }
    return link->output.next != NULL;
}

static void end_packet(struct uagraft_link *link)
{
    link->output.next = NULL;
    if (link->output.is_reply && link->out_of_step) {
        link->state = NOTHING_EVER_AGAIN;
    } else if (link->output.is_reply) {
        expect_request(link);
    }
}

static uint8_t next_for_stream(struct uagraft_link *link)
{
    const uint8_t byte = *link->output.next++;
    if (link->output.next == link->output.end) {
        end_packet(link);
    }
    return byte;
}

static uint8_t next_for_line(struct uagraft_link *link)
{
    if (!link->output.opened) {
        link->output.opened = true;
        return END;
    }
    if (link->output.next == link->output.end) {
        end_packet(link);
        return END;
    }
    const uint8_t byte = *link->output.next;
    if ((byte != END) && (byte != ESCAPE)) {
        link->output.next++;
        return byte;
    }
    if (!link->output.escaping) {
        link->output.escaping = true;
        return ESCAPE;
    }
    link->output.escaping = false;
    link->output.next++;
    return (byte == END) ? ESCAPED_END : ESCAPED_ESCAPE;
}

size_t uagraft_transmit(struct uagraft_link *link, uint8_t *bytes, size_t capacity)
{
    size_t given = 0;
    while ((given < capacity) && ((link->output.next != NULL) || begin_next_packet(link))) {
        bytes[given] = is_serial(link) ? next_for_line(link) : next_for_stream(link);
        given++;
    }
    return given;
}

bool uagraft_must_close(const struct uagraft_link *link)
{
    return link->state == NOTHING_EVER_AGAIN;
}

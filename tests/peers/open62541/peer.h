/* What the programs in this folder share. */

#include <open62541/server.h>

#include <stdio.h>
#include <stdlib.h>

#define CHECK(call)                                                                                \
    if ((call) != UA_STATUSCODE_GOOD) {                                                            \
        fprintf(stderr, "failed: %s\n", #call);                                                    \
        exit(1);                                                                                   \
    }

enum {
    LARGEST_FILE = 16384
};

static inline UA_ByteString load(const char *path)
{
    UA_ByteString bytes;
    FILE *file = fopen(path, "rb");
    if (!file || UA_ByteString_allocBuffer(&bytes, LARGEST_FILE) != UA_STATUSCODE_GOOD) {
        exit(2);
    }
    bytes.length = fread(bytes.data, 1, LARGEST_FILE, file);
    fclose(file);
    return bytes;
}

/* Prints its URL, and never returns. */
static inline void serve(UA_Server *server)
{
    CHECK(UA_Server_run_startup(server));
    const UA_ApplicationDescription *own = &UA_Server_getConfig(server)->applicationDescription;
    for (size_t at = 0; at < own->discoveryUrlsSize; at++) {
        printf("%.*s\n", (int)own->discoveryUrls[at].length, own->discoveryUrls[at].data);
    }
    fflush(stdout);
    for (;;) {
        UA_Server_run_iterate(server, true);
    }
}

/* Logs in with encryption, and prints the status of a Read.
 *
 *     client URL POLICY MODE CERTIFICATE KEY TRUSTED USER PASSWORD
 *
 * MODE is 2 for Sign and 3 for SignAndEncrypt. TRUSTED is the server's certificate.
 */

#include <open62541/client.h>
#include <open62541/client_config_default.h>
#include <open62541/client_highlevel.h>

#include <stdio.h>
#include <stdlib.h>

#include "peer.h"

int main(int count, char **arguments)
{
    if (count != 9) {
        return 2;
    }
    UA_Client *client = UA_Client_new();
    UA_ClientConfig *config = UA_Client_getConfig(client);
    UA_ByteString trusted = load(arguments[6]);
    UA_ClientConfig_setDefaultEncryption(config, load(arguments[4]), load(arguments[5]), &trusted,
                                         1, NULL, 0);
    config->clientDescription.applicationUri = UA_STRING_ALLOC("urn:test:secure-client");
    config->securityPolicyUri = UA_STRING_ALLOC(arguments[2]);
    config->securityMode = (UA_MessageSecurityMode)atoi(arguments[3]);
    config->timeout = 60000;

    UA_StatusCode status =
        UA_Client_connectUsername(client, arguments[1], arguments[7], arguments[8]);
    if (status == UA_STATUSCODE_GOOD) {
        UA_Variant value;
        status = UA_Client_readValueAttribute(client, UA_NS0ID(SERVER_NAMESPACEARRAY), &value);
    }
    printf("status=%s\n", UA_StatusCode_name(status));
    UA_Client_disconnect(client);
    return 0;
}

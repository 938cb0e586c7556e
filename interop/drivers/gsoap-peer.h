// The messages of gsoap-peer.c, for soapcpp2. WS-Trust and WS-Security are gSOAP's own bindings.
#import "wst.h"

//gsoap o schema namespace: urn:example:orders
//gsoap o schema form: qualified
//gsoap o service name: orders
//gsoap o service method-action: Place urn:example:orders/Place
int o__Place(char *Item, char **Receipt);

/* One secure conversation under TLS, with gSOAP's WS-Trust bindings, P_SHA1 and WS-Security plugin.
 *   gsoap-peer client WST WSC URL CA_FILE   opens a context, makes a signed call and cancels the context
 *   gsoap-peer server WST WSC KEY_FILE      prints its port and serves those three requests
 * WST and WSC are the namespaces of WS-Trust and WS-SecureConversation. Each step prints a line. */
#include "soapH.h"
#include "orders.nsmap"
#include "wsaapi.h"
#include "wsseapi.h"

#define KEY_BYTES 32
#define NEW(type) ({ struct type *made = soap_malloc(soap, sizeof *made); soap_default_##type(soap, made); made; })

static const char *wst, *wsc;
static char key[KEY_BYTES], identifier[256] = "urn:example:gsoap:1";
static unsigned int key_bits = KEY_BYTES * 8;

static char *uri(struct soap *soap, const char *base, const char *rest) {
  char *joined = soap_malloc(soap, strlen(base) + strlen(rest) + 1);
  return strcat(strcpy(joined, base), rest);
}

static void check(struct soap *soap, int failed) {
  if (!failed) return;
  soap_print_fault(soap, stderr);
  exit(1);
}

static int sign(struct soap *soap) {
  soap->header = NULL;
  return soap_wsse_add_Timestamp(soap, "Time", 300) || soap_wsse_add_SecurityContextToken(soap, "Context", identifier) ||
         soap_wsse_sign_body(soap, SOAP_SMD_HMAC_SHA256, key, KEY_BYTES);
}

/* The plugin has checked any signature by now, but not that there is one over the Body. */
static int unsigned_body(struct soap *soap) { return soap_wsse_verify_body(soap) || soap_wsse_verify_Timestamp(soap); }

static struct wst__RequestSecurityTokenResponseType *receive_response(struct soap *soap) {
  if (strstr(wst, "200512")) {
    struct wst__RequestSecurityTokenResponseCollectionType collection;
    check(soap, soap_recv___wst__RequestSecurityTokenCollection(soap, &collection));
    return collection.RequestSecurityTokenResponse;
  }
  struct wst__RequestSecurityTokenResponseType *response = NEW(wst__RequestSecurityTokenResponseType);
  check(soap, soap_recv___wst__RequestSecurityToken(soap, response));
  return response;
}

static void open_context(struct soap *soap, const char *url) {
  struct wst__RequestSecurityTokenType *request = NEW(wst__RequestSecurityTokenType);
  char entropy[KEY_BYTES], *action = uri(soap, wst, "/RST/SCT");
  int length;
  soap_wsse_rand_nonce(entropy, KEY_BYTES);
  request->TokenType = uri(soap, wsc, "/sct");
  request->RequestType = uri(soap, wst, "/Issue");
  request->KeySize = &key_bits;
  request->Entropy = NEW(wst__EntropyType);
  request->Entropy->BinarySecret = NEW(wst__BinarySecretType);
  request->Entropy->BinarySecret->Type = uri(soap, wst, "/Nonce");
  request->Entropy->BinarySecret->__item = soap_s2base64(soap, (unsigned char *)entropy, NULL, KEY_BYTES);
  check(soap, soap_wsa_request(soap, soap_wsa_rand_uuid(soap), url, action) || soap_wsse_add_Timestamp(soap, "Time", 300) ||
                  soap_wsse_add_UsernameTokenDigest(soap, "User", "alice", "wonderland") ||
                  soap_send___wst__RequestSecurityToken(soap, url, action, request));
  struct wst__RequestSecurityTokenResponseType *response = receive_response(soap);
  const char *theirs = soap_base642s(soap, response->Entropy->BinarySecret->__item, NULL, 0, &length);
  check(soap, soap_psha1(soap, entropy, KEY_BYTES, theirs, length, key, KEY_BYTES));
  snprintf(identifier, sizeof identifier, "%s", response->RequestedSecurityToken->wsc__SecurityContextToken->Identifier);
  printf("opened %u\n", *response->KeySize);
}

static void run_client(struct soap *soap, const char *url, const char *ca) {
  char *receipt;
  check(soap, soap_ssl_client_context(soap, SOAP_SSL_DEFAULT | SOAP_SSL_SKIP_HOST_CHECK, NULL, NULL, ca, NULL, NULL));
  open_context(soap, url);
  soap_wsse_verify_auto(soap, SOAP_SMD_HMAC_SHA256, key, KEY_BYTES);
  check(soap, sign(soap) || soap_call_o__Place(soap, url, NULL, "Merlot", &receipt) || unsigned_body(soap));
  printf("receipt %s\n", receipt);

  struct wst__RequestSecurityTokenType *request = NEW(wst__RequestSecurityTokenType);
  request->RequestType = uri(soap, wst, "/Cancel");
  request->CancelTarget = NEW(wst__CancelTargetType);
  request->CancelTarget->wsse__SecurityTokenReference.Reference = NEW(_wsse__Reference);
  request->CancelTarget->wsse__SecurityTokenReference.Reference->URI = identifier;
  char *action = uri(soap, wst, "/RST/SCT/Cancel");
  check(soap, sign(soap) || soap_send___wst__RequestSecurityToken(soap, url, action, request));
  struct wst__RequestSecurityTokenResponseType *response = receive_response(soap);
  check(soap, unsigned_body(soap));
  if (response->RequestedTokenCancelled) puts("cancelled");
}

static void run_server(struct soap *soap, const char *key_file) {
  struct sockaddr_in address;
  socklen_t size = sizeof address;
  check(soap, soap_ssl_server_context(soap, SOAP_SSL_DEFAULT, key_file, NULL, NULL, NULL, NULL, NULL, NULL) ||
                  !soap_valid_socket(soap_bind(soap, "127.0.0.1", 0, 8)));
  getsockname(soap->master, (struct sockaddr *)&address, &size);
  printf("%d\n", ntohs(address.sin_port));
  soap->accept_timeout = 60;
  for (int served = 0; served < 3; served++) {
    check(soap, !soap_valid_socket(soap_accept(soap)) || soap_ssl_accept(soap));
    if (served > 0) soap_wsse_verify_auto(soap, SOAP_SMD_HMAC_SHA256, key, KEY_BYTES);
    check(soap, soap_serve(soap));
    soap_end(soap);
  }
}

/* gSOAP's bindings have no ComputedKey, so the requester's entropy is the key. */
int __wst__RequestSecurityToken(struct soap *soap, struct wst__RequestSecurityTokenType *request,
                                struct wst__RequestSecurityTokenResponseType *response) {
  response->Context = request->Context;
  if (request->CancelTarget) {
    if (unsigned_body(soap)) return soap->error;
    printf("cancel %s\n", request->CancelTarget->wsse__SecurityTokenReference.Reference->URI);
    response->RequestedTokenCancelled = NEW(wst__RequestedTokenCancelledType);
    return sign(soap);
  }
  const char *user = soap_wsse_get_Username(soap);
  if (soap_wsse_verify_Password(soap, "wonderland") || soap_wsse_verify_Timestamp(soap)) return soap->error;
  printf("issue %s %s %u\n", user, request->TokenType, *request->KeySize);
  memcpy(key, soap_base642s(soap, request->Entropy->BinarySecret->__item, NULL, 0, NULL), KEY_BYTES);
  response->TokenType = request->TokenType;
  response->RequestedSecurityToken = NEW(wst__RequestedSecurityTokenType);
  response->RequestedSecurityToken->wsc__SecurityContextToken = NEW(wsc__SecurityContextTokenType);
  response->RequestedSecurityToken->wsc__SecurityContextToken->Identifier = identifier;
  soap->header = NULL;
  return soap_wsse_add_Timestamp(soap, "Time", 300);
}

int o__Place(struct soap *soap, char *item, char **receipt) {
  if (unsigned_body(soap)) return soap->error;
  printf("place %s %s\n", item, soap_wsse_Security(soap)->wsc__SecurityContextToken->Identifier);
  *receipt = "7";
  return sign(soap);
}

int main(int count, char **arguments) {
  if (count < 5) return 2;
  wst = arguments[2];
  wsc = arguments[3];
  for (struct Namespace *each = namespaces; each->id; each++) {
    if (!strcmp(each->id, "wst")) each->ns = wst, each->in = NULL;
    if (!strcmp(each->id, "wsc")) each->ns = wsc, each->in = NULL;
  }
  setvbuf(stdout, NULL, _IOLBF, 0);
  struct soap *soap = soap_new1(SOAP_XML_CANONICAL);
  soap->connect_timeout = soap->send_timeout = soap->recv_timeout = 60;
  soap_register_plugin(soap, soap_wsse);
  soap_register_plugin(soap, soap_wsa);
  if (!strcmp(arguments[1], "client")) run_client(soap, arguments[4], arguments[5]);
  else run_server(soap, arguments[4]);
  return 0;
}

/* Operations of gSOAP's bindings that a conversation does not use. */
int __wst__RequestSecurityTokenResponse(struct soap *soap, struct wst__RequestSecurityTokenResponseType *in,
                                        struct wst__RequestSecurityTokenResponseCollectionType *out) {
  return SOAP_NO_METHOD;
}

int __wst__RequestSecurityTokenCollection(struct soap *soap, struct wst__RequestSecurityTokenCollectionType *in,
                                          struct wst__RequestSecurityTokenResponseCollectionType *out) {
  return SOAP_NO_METHOD;
}

int SOAP_ENV__Fault(struct soap *soap, char *code, char *text, char *actor, struct SOAP_ENV__Detail *detail,
                    struct SOAP_ENV__Code *code12, struct SOAP_ENV__Reason *reason, char *node, char *role,
                    struct SOAP_ENV__Detail *detail12) {
  return SOAP_NO_METHOD;
}

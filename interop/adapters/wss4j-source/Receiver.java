import java.io.*;
import java.nio.file.*;
import java.security.*;
import java.security.cert.*;
import java.security.cert.Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.*;
import javax.security.auth.callback.Callback;
import javax.security.auth.login.*;
import org.apache.ws.security.*;
import org.apache.ws.security.cache.MemoryReplayCache;
import org.apache.ws.security.components.crypto.*;
import org.apache.ws.security.handler.RequestData;
import org.apache.ws.security.util.WSSecurityUtil;
import org.apache.ws.security.validate.*;
import org.w3c.dom.*;

/** WSS4J's engine, set up as a vector's receiver. Whatever is not set here is at its default. */
class Receiver {
  static final String STORE_PASSWORD = "changeit";

  final Path directory;
  final Json settings;
  final CertificateFactory x509 = CertificateFactory.getInstance("X.509");
  final WSSConfig config = WSSConfig.getNewInstance();
  final RequestData data = new RequestData();

  Receiver(Path directory, Json settings) throws Exception {
    this.directory = directory;
    this.settings = settings;
    Merlin known = new Merlin(), trusted = new Merlin();
    known.setKeyStore(withOwnKeys(storeOf("peers", "trust")));
    trusted.setTrustStore(storeOf("trust"));
    trusted.setCRLCertStore(revocationLists());
    // WSS4J trusts whatever is in the store that it searches, and a vector's peers grant no trust.
    config.setValidator(WSSecurityEngine.SIGNATURE, new SignatureTrustValidator() {
      @Override
      protected Crypto getCrypto(RequestData request) {
        return trusted;
      }
    });
    if (settings.get("kerberos").exists()) acceptTickets(settings.get("kerberos"));
    // Keys that are derived from a password need this.
    config.setAllowUsernameTokenNoPassword(true);
    data.setWssConfig(config);
    data.setSigCrypto(known);
    data.setDecCrypto(known);
    data.setCallbackHandler(this::supplySecrets);
    data.setEnableRevocation(settings.get("crls").exists());
    data.setTimestampReplayCache(new MemoryReplayCache());
    data.setNonceReplayCache(new MemoryReplayCache());
  }

  void process(Document document) throws WSSecurityException {
    Element header = WSSecurityUtil.getSecurityHeader(document, settings.get("role").text());
    if (header == null) return;
    WSSecurityEngine engine = new WSSecurityEngine();
    engine.setWssConfig(config);
    engine.processSecurityHeader(header, data);
  }

  InputStream open(Json path) throws IOException {
    return new ByteArrayInputStream(Files.readAllBytes(directory.resolve(path.text())));
  }

  KeyStore storeOf(String... lists) throws Exception {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    for (String list : lists) {
      for (Json path : settings.get(list).items()) store.setCertificateEntry(path.text(), x509.generateCertificate(open(path)));
    }
    return store;
  }

  KeyStore withOwnKeys(KeyStore store) throws Exception {
    for (Json pair : settings.get("keys").items()) {
      Certificate[] chain = {x509.generateCertificate(open(pair.get("certificate")))};
      byte[] der = Base64.getMimeDecoder().decode(new String(open(pair.get("key")).readAllBytes()).split("-----")[2]);
      Key key = KeyFactory.getInstance(chain[0].getPublicKey().getAlgorithm()).generatePrivate(new PKCS8EncodedKeySpec(der));
      store.setKeyEntry(pair.get("certificate").text(), key, STORE_PASSWORD.toCharArray(), chain);
    }
    return store;
  }

  CertStore revocationLists() throws Exception {
    List<CRL> lists = new ArrayList<>();
    for (Json path : settings.get("crls").items()) lists.add(x509.generateCRL(open(path)));
    return CertStore.getInstance("Collection", new CollectionCertStoreParameters(lists));
  }

  void supplySecrets(Callback[] callbacks) {
    for (Callback callback : callbacks) {
      WSPasswordCallback request = (WSPasswordCallback) callback;
      String name = request.getIdentifier();
      if (request.getUsage() == WSPasswordCallback.DECRYPT) request.setPassword(STORE_PASSWORD);
      else request.setPassword(settings.get("users").get(name).get("password").text());
      for (Json key : settings.get("sharedKeys").items()) {
        if (key.get("name").text().equals(name)) request.setKey(key.get("secret").bytes());
      }
      for (Json context : settings.get("contexts").items()) {
        if (context.get("identifier").text().equals(name)) request.setKey(context.get("secret").bytes());
      }
    }
  }

  void acceptTickets(Json kerberos) {
    String service = kerberos.get("service").text();
    Map<String, String> options = Map.of(
        "principal", service, "keyTab", directory.resolve(kerberos.get("keytab").text()).toString(),
        "isInitiator", "false", "useKeyTab", "true", "storeKey", "true", "doNotPrompt", "true");
    AppConfigurationEntry login = new AppConfigurationEntry(
        "com.sun.security.auth.module.Krb5LoginModule", AppConfigurationEntry.LoginModuleControlFlag.REQUIRED, options);
    Configuration.setConfiguration(new Configuration() {
      @Override
      public AppConfigurationEntry[] getAppConfigurationEntry(String name) {
        return new AppConfigurationEntry[] {login};
      }
    });
    KerberosTokenValidator tickets = new KerberosTokenValidator();
    tickets.setUsernameServiceNameForm(true);
    tickets.setServiceName(service);
    tickets.setContextName("acceptor");
    config.setValidator(WSSecurityEngine.BINARY_TOKEN, tickets);
  }
}

import java.io.*;
import java.net.SocketPermission;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.Permission;
import java.time.Instant;
import java.util.*;
import java.util.regex.Pattern;
import javax.xml.XMLConstants;
import javax.xml.parsers.*;
import org.apache.ws.security.WSSecurityException;
import org.xml.sax.helpers.DefaultHandler;

/** Speaks the protocol of docs/vectors.md for WSS4J's security engine, which reads no policy. */
public class Wss4jAdapter {
  static final List<String> CHECKS = List.of(
      "xml", "header", "unique-ids", "signature-syntax", "signature", "key-resolution", "key-kind", "local-only", "trust",
      "revocation", "encryption-syntax", "decryption", "timestamp", "password", "token-syntax", "derivation", "context",
      "kerberos", "replay");

  /** What this WSS4J does not implement, by a pattern that shows it in a message. */
  static final String[][] LACKS = {
    {"urn:oasis:names:tc:SAML", "this build has no SAML"},
    {"-rsa-MGF1|#eddsa-|#aes192-|#kw-aes|xmlenc11#rsa-oaep|OAEPparams", "it lacks the algorithm"},
    {"<ds:KeyInfo[^>]*><ds:KeyName|<wsse:Embedded", "it lacks this kind of reference"},
    {"/2004/04/sc|/2003/12/kerberos/", "it lacks the tokens of WSE 2.0"},
    {"wsc:Nonce=|<wsc:Instance", "it has neither implied keys nor instances of a context"},
    {"CanonicalizationMethod [^>]*(REC-xml-c14n|WithComments)", "the Basic Security Profile has one canonicalization"},
    {"#Kerberosv5_AP_REQ|AP_REQ4120", "the Basic Security Profile has one Kerberos token type"},
    {"#EncryptedKeySHA1|#Kerberosv5APREQSHA1", "the application would have to keep the keys of earlier messages"},
  };

  public static void main(String[] args) throws Exception {
    refuseSockets();
    // This WSS4J asks GSS for the context key only on JVM vendors that it knows by name.
    System.setProperty("java.vendor", "Oracle Corporation");
    DocumentBuilder parser = parser();
    String checks = String.join(",", CHECKS.stream().map(Json::quote).toList());
    System.out.println("{\"protocol\":1,\"name\":\"WSS4J\",\"version\":" + Json.quote(args[0]) + ",\"checks\":[" + checks + "]}");
    BufferedReader lines = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = lines.readLine()) != null; ) {
      Json job = Json.parse(line);
      Receiver receiver = new Receiver(Path.of(job.get("directory").text()), job.get("receiver"));
      List<String> answers = job.get("steps").items().stream().map(step -> answer(job, step, receiver, parser)).toList();
      System.out.println("{\"job\":" + job.get("job").text() + ",\"answers\":[" + String.join(",", answers) + "]}");
    }
  }

  static String answer(Json job, Json step, Receiver receiver, DocumentBuilder parser) {
    byte[] message = step.get("message").bytes();
    String lack = lack(new String(message, StandardCharsets.UTF_8), job);
    if (lack != null) return "{\"verdict\":\"unsupported\",\"reason\":" + Json.quote(lack) + "}";
    FixedClock.set(Instant.parse(step.get("now").text()));
    try {
      receiver.process(parser.parse(new ByteArrayInputStream(message)));
      return "{\"verdict\":\"accept\"}";
    } catch (Exception | StackOverflowError failure) {
      String fault = failure instanceof WSSecurityException refusal && refusal.getFaultCode() != null
          ? "\"fault\":" + Json.quote("wsse:" + refusal.getFaultCode().getLocalPart()) + "," : "";
      String reason = failure + (failure.getCause() == null ? "" : "; " + failure.getCause());
      return "{\"verdict\":\"reject\"," + fault + "\"reason\":" + Json.quote(reason) + "}";
    }
  }

  static String lack(String message, Json job) {
    if (job.get("receiver").get("intermediates").exists()) return "every CA in its store is a trust anchor";
    if (job.get("receiver").get("kerberos").exists() && job.get("steps").items().size() > 1) {
      return "the JDK's authenticator cache is off, since it would outlive the vector";
    }
    for (String[] row : LACKS) if (Pattern.compile(row[0]).matcher(message).find()) return row[1];
    return null;
  }

  /** WSS4J is handed a DOM. A SOAP stack's parser refuses a DTD, and so does this one. */
  static DocumentBuilder parser() throws ParserConfigurationException {
    DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultNSInstance();
    factory.setFeature(XMLConstants.FEATURE_SECURE_PROCESSING, true);
    factory.setFeature("http://apache.org/xml/features/disallow-doctype-decl", true);
    DocumentBuilder parser = factory.newDocumentBuilder();
    parser.setErrorHandler(new DefaultHandler());
    return parser;
  }

  @SuppressWarnings("removal")
  static void refuseSockets() {
    System.setSecurityManager(new SecurityManager() {
      @Override
      public void checkPermission(Permission permission) {
        if (permission instanceof SocketPermission) throw new SecurityException("the network is switched off");
      }
    });
  }
}

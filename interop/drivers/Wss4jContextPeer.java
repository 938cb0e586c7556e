import java.io.*;
import java.nio.file.*;
import java.util.*;
import javax.security.auth.callback.Callback;
import javax.xml.parsers.DocumentBuilderFactory;
import org.apache.ws.security.*;
import org.apache.ws.security.conversation.ConversationConstants;
import org.apache.ws.security.message.*;
import org.w3c.dom.Document;

/**
 * Secures and verifies messages with keys derived from one security context, whose secret is the bytes 0 to 31.
 * Jobs are those of Wss4jPeer. The steps of "secure" are VERSION:SIGNATURE:CIPHER, as in 2005-02:hmac-sha1:aes256-cbc.
 */
public class Wss4jContextPeer extends Wss4jPeer {
  static final String IDENTIFIER = "urn:example:context:1";
  static final byte[] SECRET = new byte[32];

  public static void main(String[] args) throws Exception {
    for (byte index = 0; index < SECRET.length; index++) SECRET[index] = index;
    config = WSSConfig.getNewInstance();
    DocumentBuilderFactory factory = DocumentBuilderFactory.newDefaultInstance();
    factory.setNamespaceAware(true);
    parser = factory.newDocumentBuilder();
    BufferedReader jobs = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = jobs.readLine()) != null; ) {
      String[] job = line.split("\t");
      try {
        Document document = parse(Files.readAllBytes(Path.of(job[1])));
        String findings = "";
        if (job[0].equals("secure")) protect(document, job[3].split(":"));
        else findings = describe(check(document));
        Files.write(Path.of(job[2]), serialize(document));
        System.out.println("ok\t" + findings);
      } catch (Exception failure) {
        System.out.println(("fail\t" + failure).replace('\n', ' '));
      }
    }
  }

  static void protect(Document document, String[] steps) throws Exception {
    int version = steps[0].equals("2005-02") ? ConversationConstants.VERSION_05_02 : ConversationConstants.VERSION_05_12;
    WSSecHeader header = new WSSecHeader();
    header.insertSecurityHeader(document);
    new WSSecTimestamp(config).build(document, header);
    WSSecSecurityContextToken context = new WSSecSecurityContextToken();
    context.setWscVersion(version);
    context.setIdentifier(IDENTIFIER);
    context.setSctId("Context");
    context.prepare(document, null);
    WSSecDKSign signature = new WSSecDKSign(config);
    signature.setSignatureAlgorithm(URIS.get(steps[1]));
    signature.setParts(signedParts(document));
    WSSecDKEncrypt encryption = new WSSecDKEncrypt(config);
    encryption.setSymmetricEncAlgorithm(URIS.get(steps[2]));
    for (WSSecDerivedKeyBase derived : List.of(signature, encryption)) {
      derived.setWscVersion(version);
      derived.setExternalKey(SECRET, context.getSctId());
      derived.setCustomValueType(ConversationConstants.getWSCNs(version) + "/sct");
    }
    signature.build(document, header);
    encryption.build(document, header);
    context.prependSCTElementToHeader(document, header);
    declareEncryptionPrefix(header);
  }

  static List<WSSecurityEngineResult> check(Document document) throws Exception {
    WSSecurityEngine engine = new WSSecurityEngine();
    engine.setWssConfig(config);
    return engine.processSecurityHeader(document, null, callbacks -> {
      for (Callback callback : callbacks) {
        WSPasswordCallback request = (WSPasswordCallback) callback;
        if (IDENTIFIER.equals(request.getIdentifier())) request.setKey(SECRET);
      }
    }, null);
  }
}

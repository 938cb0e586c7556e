import java.io.*;
import java.nio.file.*;
import java.time.Instant;
import java.util.*;
import org.apache.ws.security.*;
import org.apache.ws.security.message.*;
import org.apache.ws.security.message.token.SecurityContextToken;
import org.w3c.dom.*;

/**
 * Wss4jPeer at a fixed time. Each line is a file, a tab and steps, and the file is secured in place. Further steps are
 * username-fresh (a text password with Nonce and Created), ephemeral (an HMAC under an EncryptedKey) and
 * context:VERSION:NAME:HEX (a signature and encryption under keys derived from the context urn:example:NAME).
 */
public class Wss4jVectorPeer extends Wss4jPeer {
  public static void main(String[] args) throws Exception {
    Scanner jobs = new Scanner(System.in);
    // With no jobs to read, Wss4jPeer only sets itself up.
    System.setIn(InputStream.nullInputStream());
    Wss4jPeer.main(args);
    config.setCurrentTime(() -> Date.from(Instant.parse(args[1])));
    while (jobs.hasNextLine()) {
      String[] job = jobs.nextLine().split("\t");
      try {
        secureInPlace(Path.of(job[0]), job[1].split(" "));
        System.out.println("ok");
      } catch (Exception failure) {
        System.out.println((failure + " / " + failure.getCause()).replace('\n', ' '));
      }
    }
  }

  static void secureInPlace(Path file, String[] steps) throws Exception {
    Document document = parse(Files.readAllBytes(file));
    WSSecHeader header = new WSSecHeader();
    header.insertSecurityHeader(document);
    for (String text : steps) {
      String[] step = text.split(":");
      switch (step[0]) {
        case "username-fresh" -> addFreshUsername(document, header);
        case "ephemeral" -> signWithEphemeralKey(document, header);
        case "context" -> protectWithContext(step, document, header);
        default -> apply(step, document, header);
      }
    }
    Files.write(file, serialize(document));
  }

  static void addFreshUsername(Document document, WSSecHeader header) {
    WSSecUsernameToken token = new WSSecUsernameToken(config);
    token.setUserInfo(USER, USER_PASSWORD);
    token.setPasswordType(WSConstants.PASSWORD_TEXT);
    token.addNonce();
    token.addCreated();
    token.build(document, header);
  }

  static void signWithEphemeralKey(Document document, WSSecHeader header) throws Exception {
    WSSecEncryptedKey key = new WSSecEncryptedKey(config);
    key.setUserInfo("server");
    key.setSymmetricEncAlgorithm(WSConstants.AES_256);
    key.prepare(document, crypto);
    WSSecSignature mac = signature(document, "hmac-sha1", "sha1");
    mac.setSecretKey(key.getEphemeralKey());
    mac.setCustomTokenId(key.getId());
    mac.setCustomTokenValueType(WSConstants.WSS_ENC_KEY_VALUE_TYPE);
    mac.setKeyIdentifierType(WSConstants.CUSTOM_SYMM_SIGNING);
    mac.build(document, crypto, header);
    key.prependToHeader(header);
  }

  static void protectWithContext(String[] step, Document document, WSSecHeader header) throws Exception {
    int version = step[1].equals("2005-02") ? 1 : 2;
    SecurityContextToken context = new SecurityContextToken(version, document, "urn:example:" + step[2]);
    context.setID("context");
    WSSecDKSign mac = new WSSecDKSign(config);
    mac.setDerivedKeyLength(24);
    mac.setParts(signedParts(document));
    WSSecDKEncrypt cipher = new WSSecDKEncrypt(config);
    cipher.setSymmetricEncAlgorithm(WSConstants.AES_256);
    for (WSSecDerivedKeyBase derived : List.of(mac, cipher)) {
      derived.setWscVersion(version);
      derived.setExternalKey(HexFormat.of().parseHex(step[3]), context.getID());
    }
    mac.build(document, header);
    cipher.build(document, header);
    declareEncryptionPrefix(header);
    Element security = header.getSecurityHeader();
    security.insertBefore(context.getElement(), security.getFirstChild());
  }
}

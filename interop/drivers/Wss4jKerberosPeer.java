import java.io.*;
import java.nio.file.*;
import java.security.MessageDigest;
import java.util.*;
import org.apache.ws.security.*;
import org.apache.ws.security.message.*;
import org.apache.ws.security.message.token.KerberosSecurity;
import org.w3c.dom.*;

/**
 * Wss4jPeer with further steps that use one Kerberos token: ticket:SERVICE gets it, then ticket-sign, ticket-cite (sign
 * and refer to it by its SHA-1), ticket-encrypt:CIPHER and ticket-derive use it, and ticket-include puts it in the
 * message. The token lasts from job to job, so that a later message can cite it.
 */
public class Wss4jKerberosPeer extends Wss4jPeer {
  static KerberosSecurity token;

  public static void main(String[] args) throws Exception {
    BufferedReader jobs = new BufferedReader(new InputStreamReader(System.in));
    // With no jobs to read, Wss4jPeer only sets itself up.
    System.setIn(InputStream.nullInputStream());
    Wss4jPeer.main(args);
    for (String line; (line = jobs.readLine()) != null; ) {
      String[] job = line.split("\t");
      try {
        System.out.println("ok\t" + (job[0].equals("secure") ? secureFile(job) : run(job)));
      } catch (Exception failure) {
        System.out.println(("fail\t" + failure + " / " + failure.getCause()).replace('\n', ' '));
      }
    }
  }

  static String secureFile(String[] job) throws Exception {
    Document document = parse(Files.readAllBytes(Path.of(job[1])));
    WSSecHeader header = new WSSecHeader();
    header.insertSecurityHeader(document);
    for (String step : job[3].split(" ")) applyWithTicket(step.split(":"), document, header);
    Files.write(Path.of(job[2]), serialize(document));
    return job[2];
  }

  static void applyWithTicket(String[] step, Document document, WSSecHeader header) throws Exception {
    Element security = header.getSecurityHeader();
    switch (step[0]) {
      case "ticket" -> {
        token = new KerberosSecurity(document);
        token.retrieveServiceTicket("alice", null, step[1], true);
        token.setID(config.getIdAllocator().createSecureId("Kerberos-", token));
        // WSS4J leaves this prefix undeclared, and the canonical serializer does not repair that.
        security.setAttributeNS(WSConstants.XMLNS_NS, "xmlns:xenc", WSConstants.ENC_NS);
      }
      case "ticket-include" -> security.insertBefore(token.getElement(), security.getFirstChild());
      case "ticket-sign" -> sign(WSConstants.CUSTOM_SYMM_SIGNING, token.getValueType(), token.getID(), document, header);
      case "ticket-cite" -> {
        String hash = Base64.getEncoder().encodeToString(MessageDigest.getInstance("SHA-1").digest(token.getToken()));
        sign(WSConstants.CUSTOM_KEY_IDENTIFIER, WSConstants.WSS_KRB_KI_VALUE_TYPE, hash, document, header);
      }
      case "ticket-encrypt" -> {
        WSSecEncrypt encryption = new WSSecEncrypt(config);
        encryption.setSymmetricEncAlgorithm(URIS.get(step[1]));
        encryption.setSymmetricKey(
            org.apache.ws.security.util.WSSecurityUtil.prepareSecretKey(URIS.get(step[1]), token.getSecretKey().getEncoded()));
        encryption.setEncryptSymmKey(false);
        encryption.setCustomReferenceValue(token.getValueType());
        encryption.setEncKeyId(token.getID());
        encryption.build(document, null, header);
      }
      case "ticket-derive" -> {
        WSSecDKSign signature = new WSSecDKSign(config);
        signature.setParts(signedParts(document));
        for (WSSecDerivedKeyBase derived : List.of(signature, new WSSecDKEncrypt(config))) {
          derived.setExternalKey(token.getSecretKey().getEncoded(), token.getID());
          derived.setCustomValueType(token.getValueType());
          if (derived instanceof WSSecDKEncrypt encryption) encryption.build(document, header);
          else signature.build(document, header);
        }
      }
      default -> apply(step, document, header);
    }
  }

  static void sign(int style, String valueType, String id, Document document, WSSecHeader header) throws Exception {
    WSSecSignature signature = signature(document, "hmac-sha256", "sha256");
    signature.setKeyIdentifierType(style);
    signature.setCustomTokenValueType(valueType);
    signature.setCustomTokenId(id);
    signature.setSecretKey(token.getSecretKey().getEncoded());
    signature.build(document, null, header);
  }
}

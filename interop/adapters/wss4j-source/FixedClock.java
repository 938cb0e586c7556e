import java.lang.instrument.*;
import java.security.ProtectionDomain;
import java.time.Instant;
import java.util.Date;
import jdk.internal.org.objectweb.asm.*;

/**
 * This WSS4J checks times and certificates against `new Date()`, and Kerberos has a clock of its own. As an agent, this
 * class makes both read a system property, so that no check has to be replaced.
 */
public class FixedClock implements ClassFileTransformer {
  static final String PROPERTY = "vector.now", KERBEROS_TIME = "sun/security/krb5/internal/KerberosTime";

  public static void premain(String arguments, Instrumentation instrumentation) throws Exception {
    set(Instant.now());
    instrumentation.addTransformer(new FixedClock(), true);
    instrumentation.retransformClasses(Date.class);
  }

  static void set(Instant now) {
    System.setProperty(PROPERTY, Long.toString(now.toEpochMilli()));
  }

  @Override
  public byte[] transform(ClassLoader loader, String name, Class<?> type, ProtectionDomain domain, byte[] bytes) {
    if (!"java/util/Date".equals(name) && !KERBEROS_TIME.equals(name)) return null;
    ClassWriter writer = new ClassWriter(ClassWriter.COMPUTE_MAXS);
    new ClassReader(bytes).accept(new ClassVisitor(Opcodes.ASM7, writer) {
      @Override
      public MethodVisitor visitMethod(int access, String method, String descriptor, String signature, String[] thrown) {
        return new ClockCalls(super.visitMethod(access, method, descriptor, signature, thrown));
      }
    }, 0);
    return writer.toByteArray();
  }

  static class ClockCalls extends MethodVisitor {
    ClockCalls(MethodVisitor next) {
      super(Opcodes.ASM7, next);
    }

    @Override
    public void visitMethodInsn(int opcode, String owner, String name, String descriptor, boolean isInterface) {
      if (name.equals("currentTimeMillis")) {
        visitLdcInsn(PROPERTY);
        super.visitMethodInsn(Opcodes.INVOKESTATIC, "java/lang/Long", "getLong", "(Ljava/lang/String;)Ljava/lang/Long;", false);
        super.visitMethodInsn(Opcodes.INVOKEVIRTUAL, "java/lang/Long", "longValue", "()J", false);
      } else if (name.equals("nanoTime")) {
        visitInsn(Opcodes.LCONST_0);
      } else {
        super.visitMethodInsn(opcode, owner, name, descriptor, isInterface);
      }
    }
  }
}

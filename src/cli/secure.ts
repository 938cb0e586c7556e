import { createEnforcer } from '../enforce/enforcer.js';
import type { AlgorithmPreferences } from '../tokens/index.js';
import { username, type UsernameOptions } from '../tokens/username.js';
import { parseCommandLine, readInput, usageError } from './command.js';
import { kerberosForSecure } from './kerberos-options.js';
import { printEnvelope } from './output.js';
import { readSecret } from './prompt.js';
import { callOptions, loadCommonOptions, SECRETS_NOTE, SECURITY_OPTIONS } from './security-options.js';

export async function run(args: string[]): Promise<number> {
  const parsed = parseCommandLine(args, {
    usage: 'soapseal secure [options] [FILE]',
    summary: 'Prints the secured envelope. With no policy, signs the Body, a Timestamp and the addressing headers.',
    operands: [0, 1],
    options: {
      ...SECURITY_OPTIONS,
      'password-type': { value: 'TYPE', help: 'digest (default), text or none, where the policy does not say' },
      signature: { value: 'NAME', repeats: true, help: 'Prefer this signature algorithm, such as rsa-sha512' },
      digest: { value: 'NAME', help: 'Prefer this digest, such as sha512' },
      cipher: { value: 'NAME', help: 'Prefer this cipher, such as aes128-cbc' },
      'key-wrap': { value: 'NAME', help: 'Prefer this key transport, such as rsa-oaep' },
    },
    notes: `${SECRETS_NOTE}\n\nExample: soapseal secure --policy policyCache.config --key client.p12 --peer server.crt order.xml`,
  });
  if (!parsed) return 0;
  const { values, operands } = parsed;
  const options = await loadCommonOptions(values);
  const { tokens, sendsUsername } = await kerberosForSecure(values, options);
  options.tokens.push(...tokens);
  if (values.user !== undefined && sendsUsername) {
    const password = await readSecret('SOAPSEAL_PASSWORD', `password of ${values.user}`);
    const passwordType = values['password-type'] as UsernameOptions['passwordType'];
    options.tokens.push(username({ name: values.user, password, passwordType }));
  }
  if (!options.policy && options.tokens.length === 0)
    throw usageError('there is nothing to sign with; give --key or --user');
  const { signature, digest, cipher, 'key-wrap': keyWrap } = values;
  const enforcer = createEnforcer({
    ...options,
    algorithms: { signature, digest, cipher, keyWrap } as AlgorithmPreferences,
  });
  const message = await enforcer.secure(await readInput(operands[0], 'envelope'), callOptions(values));
  printEnvelope(message.bytes);
  return 0;
}

import { derivedKeyKind } from './derived-key.js';
import { encryptedKeyKind } from './encrypted-key.js';
import type { Settings } from './settings.js';
import type { TokenKind } from './token.js';
import { usernameKind } from './username.js';
import { x509Kind } from './x509.js';

/** The built-in kinds, then those that the credentials bring. Earlier kinds are offered first. */
export function tokenKinds({ credentials }: Settings): readonly TokenKind[] {
  const brought = credentials.flatMap(({ tokenKind }) => tokenKind ?? []);
  return [x509Kind, usernameKind, encryptedKeyKind, derivedKeyKind, ...new Set(brought)];
}

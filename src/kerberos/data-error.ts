/**
 * Bytes that cannot be used. The same readers serve files, KDC replies and tokens, so each entry point turns this into
 * the public error that fits the bytes' origin.
 */
export class DataError extends Error {
  readonly kind: 'malformed' | 'refused' | 'unsupported';

  constructor(message: string, kind: DataError['kind'] = 'malformed') {
    super(message);
    this.kind = kind;
  }
}

export function translating<T>(read: () => T, translate: (error: DataError) => Error): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof DataError ? translate(error) : error;
  }
}

const UTF8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Strict, because replacement characters would make two different names equal. */
export function decodeName(bytes: Uint8Array): string {
  try {
    return UTF8.decode(bytes);
  } catch {
    throw new DataError('a name is not UTF-8');
  }
}

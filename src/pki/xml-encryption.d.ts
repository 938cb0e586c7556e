declare module 'xml-encryption/lib/oaep.js' {
  interface Options {
    oaepHash: string;
    mgf1Hash: string;
    oaepLabel?: Buffer;
  }
  const oaep: {
    publicEncryptOaep(publicKeyPem: string | Buffer, message: Buffer, options: Options): Buffer;
    privateDecryptOaep(privateKeyPem: string | Buffer, ciphertext: Buffer, options: Options): Buffer;
  };
  export default oaep;
}

/** RFC 3961 §5.1: repeats the input, rotated 13 bits further each time, and adds it up in ones' complement. */
export function nfold(input: Buffer, size: number): Buffer {
  const inputBits = BigInt(input.length * 8);
  const outputBits = BigInt(size * 8);
  const value = BigInt(`0x${input.toString('hex')}`);

  let repeated = 0n;
  let copies = 0n;
  do {
    const rotation = (13n * copies++) % inputBits;
    const rotated = (value >> rotation) | BigInt.asUintN(input.length * 8, value << (inputBits - rotation));
    repeated = (repeated << inputBits) | rotated;
  } while ((copies * inputBits) % outputBits !== 0n);

  let sum = repeated;
  while (sum >> outputBits) sum = BigInt.asUintN(size * 8, sum) + (sum >> outputBits);
  return Buffer.from(sum.toString(16).padStart(size * 2, '0'), 'hex');
}

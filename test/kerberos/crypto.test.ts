import { describe, expect, test } from 'vitest';
import { decryptCts, encryptCts } from '../../src/kerberos/cts.js';
import { encryptionType } from '../../src/kerberos/encryption-types.js';
import { Key } from '../../src/kerberos/key.js';
import { nfold } from '../../src/kerberos/nfold.js';
import { longTermKey, seededRandom } from './mint.js';

const hex = (text: string): Buffer => Buffer.from(text, 'hex');

test.each([
  ['012345', 'be072631276b1955'],
  ['password', '78a07b6caf85fa'],
  ['Rough Consensus, and Running Code', 'bb6ed30870b7f0e0'],
  ['password', '59e4a8ca7c0385c3c37b3f6d2000247cb6e6bd5b3e'],
  ['MASSACHVSETTS INSTITVTE OF TECHNOLOGY', 'db3b0d8f0b061e603282b308a50841229ad798fab9540c1b'],
  ['Q', '518a54a215a8452a518a54a215a8452a518a54a215'],
  ['ba', 'fb25d531ae8974499f52fd92ea9857c4ba24cf297e'],
  ['kerberos', '6b65726265726f73'],
  ['kerberos', '6b65726265726f737b9b5b2b93132b93'],
  ['kerberos', '8372c236344e5f1550cd0747e15d62ca7a5a3bcea4'],
  ['kerberos', '6b65726265726f737b9b5b2b93132b935c9bdcdad95c9899c4cae4dee6d6cae4'],
])('RFC 3961 A.1: %s folds to %s', (input, output) => {
  expect(nfold(Buffer.from(input), output.length / 2)).toEqual(hex(output));
});

describe('RFC 3962 appendix B', () => {
  // prettier-ignore
  test.each([
    [1, 'password', 'ATHENA.MIT.EDUraeburn', '42263c6e89f4fc28b8df68ee09799f15', 'fe697b52bc0d3ce14432ba036a92e65bbb52280990a2fa27883998d72af30161'],
    [2, 'password', 'ATHENA.MIT.EDUraeburn', 'c651bf29e2300ac27fa469d693bdda13', 'a2e16d16b36069c135d5e9d2e25f896102685618b95914b467c67622225824ff'],
    [1200, 'password', 'ATHENA.MIT.EDUraeburn', '4c01cd46d632d01e6dbe230a01ed642a', '55a6ac740ad17b4846941051e1e8b0a7548d93b0ab30a8bc3ff16280382b8c2a'],
    [5, 'password', '\x12\x34\x56\x78\x78\x56\x34\x12', 'e9b23d52273747dd5c35cb55be619d8e', '97a4e786be20d81a382d5ebc96d5909cabcdadc87ca48f574504159f16c36e31'],
    [1200, 'X'.repeat(64), 'pass phrase equals block size', '59d1bb789a828b1aa54ef9c2883f69ed', '89adee3608db8bc71f1bfbfe459486b05618b70cbae22092534e56c553ba4b34'],
    [1200, 'X'.repeat(65), 'pass phrase exceeds block size', 'cb8005dc5f90179a7f02104c0018751d', 'd78c5c9cb872a8c9dad4697f0bb5b2d21496c82beb2caeda2112fceea057401b'],
    [50, '\u{1d11e}', 'EXAMPLE.COMpianist', 'f149c1f2e154a73452d43e7fe62a56e5', '4b6d9839f84406df1f09cc166db4b83c571848b784a3d6bdc346589a3e393f9e'],
  ])('%i iterations turn %s into the published keys', async (iterations, password, salt, ...expected) => {
    const keys = [17, 18].map((id) => Key.fromPassword(encryptionType(id), password, Buffer.from(salt), iterations));
    expect((await Promise.all(keys)).map((key) => key.export())).toEqual(expected.map(hex));
  });

  test.each([
    'c6353568f2bf8cb4d8a580362da7ff7f97',
    'fc00783e0efdb2c1d445d4c8eff7ed2297687268d6ecccc0c07b25e25ecfe5',
    '39312523a78662d5be7fcbcc98ebf5a897687268d6ecccc0c07b25e25ecfe584',
    '97687268d6ecccc0c07b25e25ecfe584b3fffd940c16a18c1b5549d2f838029e39312523a78662d5be7fcbcc98ebf5',
    '97687268d6ecccc0c07b25e25ecfe5849dad8bbb96c4cdc03bc103e1a194bbd839312523a78662d5be7fcbcc98ebf5a8',
    '97687268d6ecccc0c07b25e25ecfe58439312523a78662d5be7fcbcc98ebf5a84807efe836ee89a526730dbc2f7bc8409dad8bbb96c4cdc03bc103e1a194bbd8',
  ])('ciphertext stealing gives and opens %s', (output) => {
    const key = Buffer.from('chicken teriyaki');
    const order = "I would like the General Gau's Chicken, please, and wonton soup.";
    const input = Buffer.from(order.slice(0, output.length / 2));
    expect(encryptCts(key, input)).toEqual(hex(output));
    expect(decryptCts(key, hex(output))).toEqual(input);
  });
});

describe('RFC 8009 appendix A', () => {
  const keys = {
    19: new Key(encryptionType(19), hex('3705d96080c17728a0e800eab6e0d23c')),
    20: new Key(encryptionType(20), hex('6d404d37faf79f9df0d33568d320669800eb4836472ea8a026d16b7182460c52')),
  };
  const counting = (length: number): Buffer => Buffer.from(Array.from({ length }, (_, index) => index));

  test.each([
    [19, '089bca48b105ea6ea77ca5d2f39dc5e7'],
    [20, '45bd806dbf6a833a9cffc1c94589a222367a79bc21c413718906e9f578a78467'],
  ])('type %i makes the published key from a password', async (id, expected) => {
    const type = encryptionType(id);
    const salt = Buffer.concat([hex('10df9dd783e5bc8acea1730e74355f61'), Buffer.from('ATHENA.MIT.EDUraeburn')]);
    expect((await Key.fromPassword(type, 'password', salt, type.iterations)).export()).toEqual(hex(expected));
  });

  // prettier-ignore
  test.each([
    [19, 0, '7e5895eaf2672435bad817f545a37148', 'ef85fb890bb8472f4dab20394dca781dad877eda39d50c870c0d5a0a8e48c718'],
    [19, 6, '7bca285e2fd4130fb55b1a5c83bc5b24', '84d7f30754ed987bab0bf3506beb09cfb55402cef7e6877ce99e247e52d16ed4421dfdf8976c'],
    [19, 16, '56ab21713ff62c0a1457200f6fa9948f', '3517d640f50ddc8ad3628722b3569d2ae07493fa8263254080ea65c1008e8fc295fb4852e7d83e1e7c48c37eebe6b0d3'],
    [19, 21, 'a7a4e29a4728ce10664fb64e49ad3fac', '720f73b18d9859cd6ccb4346115cd336c70f58edc0c4437c5573544c31c813bce1e6d072c186b39a413c2f92ca9b8334a287ffcbfc'],
    [20, 0, 'f764e9fa15c276478b2c7d0c4e5f58e4', '41f53fa5bfe7026d91faf9be959195a058707273a96a40f0a01960621ac612748b9bbfbe7eb4ce3c'],
    [20, 6, 'b80d3251c1f6471494256ffe712d0b9a', '4ed7b37c2bcac8f74f23c1cf07e62bc7b75fb3f637b9f559c7f664f69eab7b6092237526ea0d1f61cb20d69d10f2'],
    [20, 16, '53bf8a0d105265d4e276428624ce5e63', 'bc47ffec7998eb91e8115cf8d19dac4bbbe2e163e87dd37f49beca92027764f68cf51f14d798c2273f35df574d1f932e40c4ff255b36a266'],
    [20, 21, '763e65367e864f02f55153c7e3b58af1', '40013e2df58e8751957d2878bcd2d6fe101ccfd556cb1eae79db3c3ee86429f2b2a602ac86fef6ecb647d6295fae077a1feb517508d2c16b4192e01f62'],
  ] as const)('type %i encrypts and decrypts %i bytes', (id, length, confounder, ciphertext) => {
    expect(keys[id].encrypt(2, counting(length), () => hex(confounder))).toEqual(hex(ciphertext));
    expect(keys[id].decrypt(2, hex(ciphertext))).toEqual(counting(length));
  });

  test.each([
    [19, 'd78367186643d67b411cba9139fc1dee'],
    [20, '45ee791567eefca37f4ac1e0222de80d43c3bfa06699672a'],
  ] as const)('type %i gives the published checksum', (id, expected) => {
    expect(keys[id].checksum(2, counting(21))).toEqual(hex(expected));
  });
});

test.each([17, 18, 19, 20])('type %i opens nothing that was changed, cut or sealed for another use', (type) => {
  const key = longTermKey({ type });
  const sealed = key.encrypt(2, Buffer.from('a secret of some length'), seededRandom('confounder'));
  expect(key.decrypt(3, sealed)).toBeUndefined();
  for (const index of sealed.keys()) {
    expect(key.decrypt(2, Buffer.from(sealed).fill(sealed[index]! ^ 1, index, index + 1))).toBeUndefined();
    expect(key.decrypt(2, sealed.subarray(0, index))).toBeUndefined();
  }
});

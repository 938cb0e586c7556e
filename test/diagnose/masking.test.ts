import { createHash } from 'node:crypto';
import { inspect } from 'node:util';
import { username } from 'soapseal';
import { expect, test } from 'vitest';
import { examine } from '../../src/diagnose/examine.js';
import { renderPage } from '../../src/diagnose/page.js';
import { renderText } from '../../src/diagnose/text.js';
import { WSSE, WSU } from '../../src/soap/index.js';
import { credential, edit, secured, SIGN } from '../support/messages.js';
import { testPki } from '../support/pki.js';
import { envelope, reference, signature, user } from './foreign.js';

async function outputs(xml, options = {}) {
  const examination = await examine(xml, options);
  const { inspection } = examination;
  return {
    text: renderText(inspection),
    json: JSON.stringify(inspection),
    page: renderPage(examination, 'message.xml'),
    object: inspect(inspection, { depth: Infinity, showHidden: true }),
  };
}

async function expectHidden(xml, secrets, options = {}) {
  const all = await outputs(xml, options);
  expect(all.page).toContain('********');
  for (const output of Object.values(all))
    for (const secret of secrets) expect(output).not.toContain(secret.slice(0, 12));
}

/** The digests do not match, so the canonical forms are shown too. */
const BROKEN = signature(reference('#user') + reference('#body'));

test.each([
  ['a password', user('hunter2'), ''],
  ['a password digest', user('hunter2', 'PasswordDigest'), ''],
  ['a password in CDATA, split by a comment', user('<![CDATA[hunter2]]><!-- > -->hunter2'), ''],
  ['a password inside further elements', user('<o:Password>x</o:Password><b>hunter2</b>hunter2'), ''],
  ['a password in the wrong namespace', '', '<password xmlns="urn:x" a=">">hunter2</password>'],
  ['a BinarySecret', '', '<t:Entropy xmlns:t="urn:t"><t:BinarySecret>hunter2</t:BinarySecret></t:Entropy>'],
  ['a password attribute', '', `<Login name="a" userPassword = 'hunter2'/>`],
  ['a password that is commented out', '', '<!-- <o:Password>hunter2</o:Password> -->'],
  ['a password in escaped XML', '', '<Echo>&lt;wsse:Password&gt;hunter2&lt;/wsse:Password&gt;</Echo>'],
  ['a pwd in escaped XML', '', '<Echo>&lt;o:pwd&gt;hunter2&lt;/o:pwd&gt;</Echo>'],
  ['a pwd that is commented out', '', '<!-- <pwd>hunter2</pwd> -->'],
  ['a password escaped by number', '', '<Echo>&#60;Password>hunter2</Echo><Echo>&#x3C;pwd>hunter2</Echo>'],
  ['a password attribute in escaped XML', '', '<Echo>&lt;Login password="hunter2"/></Echo>'],
  ['escaped XML in an attribute', '', '<Echo xml="&lt;Password>hunter2&lt;/Password>"/>'],
  ['a connection string', '', '<Source>Server=db;Pwd=hunter2</Source>'],
  [
    'a password where the canonical form is cut',
    '',
    `<a>${'x'.repeat(32_500)}</a><Password>${'hunter2'.repeat(99)}</Password>`,
  ],
])('%s is masked everywhere', async (_, security, body) => {
  await expectHidden(envelope(security + BROKEN, body), ['hunter2']);
});

test('the digest of a token that holds a password is masked, as stated and as computed', async () => {
  const token = user('hunter2');
  const hashed = token.replace(' u:Id', ` xmlns:o="${WSSE}" xmlns:u="${WSU}" u:Id`);
  const digest = createHash('sha256').update(hashed).digest('base64');
  const sound = envelope(token + signature(reference('#user', digest)));
  expect((await outputs(sound)).text).toMatch(/UsernameToken .*: digest matches/);
  await expectHidden(sound, [digest, 'U0lHTkFUVVJF']);
  await expectHidden(edit(sound, digest, 'U1RBVEVE'), [digest, 'U1RBVEVE']);
});

test('the digest of a part that holds a password in escaped XML is masked', async () => {
  const xml = envelope(signature(reference('#body', 'U1RBVEVE')), '<Echo>&lt;Password>hunter2&lt;/Password></Echo>');
  await expectHidden(xml, ['U1RBVEVE']);
});

test("what a password's key signs and encrypts is masked, since it would confirm a guess", async () => {
  const token = { kind: 'username', password: 'none' };
  const tokens = [username({ name: 'alice', password: 'wonderland' })];
  const xml = await secured({ sign: { ...SIGN, token }, encrypt: { token, parts: ['body'] } }, { tokens });
  const values = xml.match(/(?<=<(?:ds:Signature|xenc:Cipher)Value>)[^<]+/g);
  expect(values).toHaveLength(2);
  await expectHidden(xml, values);
});

test('a password that the given key decrypts is masked', async () => {
  const tokens = [username({ name: 'alice', password: 'wonderland' })];
  const policy = {
    tokens: [{ kind: 'username', password: 'text' }],
    encrypt: { token: { kind: 'x509' }, parts: ['usernameToken'] },
  };
  await expectHidden(await secured(policy, { tokens }), ['wonderland'], {
    tokens: [await credential(testPki().server)],
  });
});

test('a password that breaks the XML is not quoted in the error', async () => {
  const error = await examine(envelope(user('a<hunter2>b'))).catch((refusal) => refusal);
  expect(error).toMatchObject({ code: 'xml-malformed', location: { line: 1 } });
  expect(inspect(error)).not.toContain('hunter2');
  await expect(examine(envelope('', '<pwd>a<hunter2>b</pwd>'))).rejects.not.toThrow(/hunter2/);
  await expect(examine(envelope(user('a'), '<Open>'))).rejects.toThrow(/Open/);
});

test('message text cannot steer a terminal, forge a line of the report or become markup', async () => {
  const hostile = '\u009b2J\u202e&#13;\nFindings&lt;script>alert(1)&lt;/script>"\'';
  const { text, json, page } = await outputs(envelope(user('x', 'PasswordText', hostile) + BROKEN, hostile));
  for (const output of [text, page]) expect(output).not.toMatch(/[\r\u009b\u202e]/);
  expect(text.match(/^Findings/gm)).toHaveLength(1);
  expect(JSON.parse(json).tokens[0].name).toContain('\u009b2J\u202e');
  expect(page).not.toContain('<script');
});

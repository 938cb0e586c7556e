import { expect, test } from 'vitest';
import { failureOf, wse3 } from './wse2-files.js';
import { ALICE, BOB, CLIENT_NAME, converse, receive, send } from './wse2-parties.js';

const policy = (assertions: string): string => wse3(`<policy name="P">${assertions}</policy>`);
const service = (findType: string, findValue: string): string =>
  `<serviceToken><x509 findType="${findType}" findValue="${findValue}"/></serviceToken>`;
const SERVICE = service(
  'FindBySubjectDistinguishedName',
  'CN=WSE2QuickStartServer, O=Coho Winery, L=Woodinville, S=WA, C=US',
);

const TURNKEYS = [
  ['anonymousForCertificateSecurity', undefined],
  ['usernameForCertificateSecurity', 'username'],
  ['mutualCertificate10Security', 'x509'],
  ['mutualCertificate11Security', 'x509'],
] as const;
const SETTINGS = [
  '',
  'requireDerivedKeys="true" requireSignatureConfirmation="true"',
  'requireSignatureConfirmation="true" messageProtectionOrder="SignBeforeEncryptAndEncryptSignature"',
  'messageProtectionOrder="EncryptBeforeSign"',
];

test.each(TURNKEYS.flatMap(([name, identity]) => SETTINGS.map((settings) => [name, settings, identity])))(
  '%s %s protects a request and its reply with no switch',
  async (name, settings, identity) => {
    const { sent, request, answered, reply } = await converse(
      policy(`<${name} ${settings}>${SERVICE}</${name}><requireActionHeader/>`),
    );
    expect(sent + answered).not.toMatch(/widgets|paid|wonderland/);
    expect(sent).toContain('#aes256-cbc');
    expect(sent).toContain('/2004/08/addressing');
    expect(request.identity?.kind).toBe(identity);
    expect(reply.xml).toContain('paid');
  },
);

test('a service is found by a part of its name, in either case', async () => {
  const found = (name: string) =>
    send(
      policy(
        `<anonymousForCertificateSecurity>${service('FindBySubjectName', name)}</anonymousForCertificateSecurity>`,
      ),
    );
  expect(await found('quickstartSERVER')).toContain('EncryptedKey');
  expect((await failureOf(found('elsewhere'))).code).toBe('no-alternative');
});

test.each([
  ['user="alice"', 'usernameOverTransportSecurity'],
  ['role="Tellers"', 'usernameForCertificateSecurity'],
])('authorization by %s admits only those whom it lists', async (rule, name) => {
  const file = policy(`<authorization><allow ${rule}/><deny user="*"/></authorization><${name}/>`);
  expect((await receive(file, await send(file, [ALICE]))).identity!.name).toBe('alice');
  expect((await failureOf(receive(file, await send(file, [BOB])))).code).toBe('policy-not-met');
});

test('authorization knows a certificate by its subject', async () => {
  const file = (name: string) =>
    policy(`<authorization><allow user="${name}"/><deny user="*"/></authorization><mutualCertificate11Security/>`);
  const sent = await send(file(CLIENT_NAME));
  expect((await receive(file(CLIENT_NAME), sent)).identity!.kind).toBe('x509');
  expect((await failureOf(receive(file('CN=other'), sent))).code).toBe('policy-not-met');
});

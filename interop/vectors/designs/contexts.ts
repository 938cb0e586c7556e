import * as wse from '../../../test/policy/wse2-files.js';
import { CHECK, SECURITY, TOKEN } from '../catalogue.js';
import { ADDRESSED, group, NOTHING } from '../design.js';
import { bytesOf } from '../keys.js';
import * as m from '../markup.js';
import * as p from '../policies.js';
import { derive, wss4j } from '../protect.js';
import { CONVERSATION } from '../uris.js';
import { signedWith } from './derived.js';

const { valid, invalid } = group('context', { basis: 'WS-SecureConversation 1.3, Security Context Token' });
const [identifier, secret] = ['urn:example:context', bytesOf('context')];
const inContext = (include, nested, ...more) =>
  p.policy(
    p.symmetric({ suite: 'Basic256', protection: p.token('SecurityContextToken', include, ...nested) }),
    p.SIGNS,
    ...more,
  );
// A context stands for whoever opened it, which a vector does not say.
const CONTEXT = {
  ...NOTHING,
  contexts: [{ identifier, secret }],
  signed: ADDRESSED,
  who: undefined,
  policy: inContext('AlwaysToRecipient', []),
};
const SCT = `${CONVERSATION['200512'][1]}/sct`;
const toContext = m.direct('#context', SCT);
const steps = (version) => wss4j(`timestamp context:${version}:context:${secret.toString('hex')}`);
const sealing = inContext('AlwaysToRecipient', ['RequireDerivedKeys'], p.ENCRYPTS);
valid('wss4j-200512', 'Keys derived from a context sign and encrypt', CONTEXT, {
  message: await steps('200512'),
  policy: sealing,
  encrypted: ['Body'],
});
valid('wss4j-2005-02', 'The same in the namespace of February 2005', CONTEXT, {
  message: await steps('2005-02'),
  policy: p.older(sealing),
  encrypted: ['Body'],
});
const context = valid(
  'direct',
  "The context's own secret signs",
  CONTEXT,
  signedWith(m.contextToken(identifier), { secret, keyInfo: toContext }),
);
const unattached = valid('unattached', 'The context is named by its identifier, with no token', CONTEXT, {
  message: signedWith('', { secret, keyInfo: m.direct(identifier, SCT) }),
  policy: inContext('Never', []),
});
const renewal = bytesOf('renewed context');
const instance = valid('instance', 'The second key of a renewed context signs', CONTEXT, {
  contexts: [
    { identifier, instance: 'first', secret },
    { identifier, instance: 'second', secret: renewal },
  ],
  message: signedWith(m.contextToken(identifier, '200512', 'second'), { secret: renewal, keyInfo: toContext }),
});
const OLD = {
  version: '2004/04',
  generation: 0,
  length: 16,
  label: 'WS-SecureConversation',
  algorithm: `${CONVERSATION['2004/04'][1]}/dk/p_sha1`,
};
const wseKey = derive('derived', m.direct('#context', `${CONVERSATION['2004/04'][1]}/sct`), secret, OLD);
const parent = wse.token(
  'context',
  `<wse:BaseToken>${wse.USER}</wse:BaseToken><wse:IssuerToken>${wse.X509}</wse:IssuerToken>`,
);
valid('wse2', "A key derived from a context in WSE 2.0's form of April 2004", CONTEXT, {
  message: signedWith(m.contextToken(identifier, '2004/04') + wseKey.token, wseKey),
  policy: wse.wse2(
    wse.integrity(
      wse.token('derived', `<wse:Parent>${parent}</wse:Parent>`),
      wse.parts('wsp:Body() wse:Timestamp() wse:Addressing()'),
    ),
  ),
  allow: ['sha1'],
  basis: 'WSE 2.0 policy, Parent, BaseToken and IssuerToken',
});
invalid(
  'unknown',
  'The receiver does not have the context',
  context,
  'context',
  m.edit(context.message, identifier, 'urn:example:other'),
);
invalid(
  'unattached-unknown',
  'A reference names a context that the receiver does not have',
  unattached,
  'context',
  m.edit(unattached.message, identifier, 'urn:example:other'),
);
invalid(
  'instance-unknown',
  'The receiver does not have the instance',
  instance,
  'context',
  m.edit(instance.message, '>second<', '>third<'),
);
invalid(
  'instance-confused',
  'The token names one instance, and the key is that of the other',
  instance,
  'signature',
  m.edit(instance.message, '>second<', '>first<'),
);
invalid(
  'wrong-secret',
  'Another secret signs under the identifier',
  context,
  'signature',
  signedWith(m.contextToken(identifier), { secret: renewal, keyInfo: toContext }),
);
invalid('token-alone', 'The token is present and nothing is signed', context, 'coverage', {
  message: m.without(context.message, 'ds:Signature'),
  threat: 'unproven-token',
});
invalid('no-identifier', 'The token has no Identifier', context, 'token-syntax', {
  message: m.without(context.message, 'wsc:Identifier'),
  faults: [TOKEN, SECURITY, CHECK, 'wsc:BadContextToken'],
});

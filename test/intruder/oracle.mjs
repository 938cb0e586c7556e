// Judges an accepted message against the ledger. A violation is { rule, text } and the facts that exemptions ask about.
import { BODY, marksIn, meaningOf, placesIn } from './ledger.mjs';
import { child, children, find, namespaceOf, parse } from './xml.mjs';

export const RULES = {
  identity: '1: an identity is given only for a Body that this party wrote',
  'no-identity': '1: a policy that asks for a sender gets one',
  barred: '1: a certificate that the policy rejects stays rejected',
  'secret-submitted': "1: the intruder does not get another's secret accepted as its own",
  'secret-learned': '1: the intruder learns no secret',
  reading: '2: the output means the same to any parser',
  part: '2: every demanded part is as its author wrote it, and in its place',
  'unsigned-as-signed': '3: nothing unsigned passes as signed',
  direction: '3: a request is not a reply, nor a reply a request',
  'reply-forged': '3: a reply is what the server wrote',
  'reply-unbound': '3: a reply belongs to this request',
  'wrong-policy': '3: a handler runs only under its own policy',
  twice: '3: nothing is accepted twice',
  'honest-refused': 'an honest first message is not refused',
  'untyped-error': 'only typed errors are thrown',
};

/** The party behind an identity of any kind. */
export const partyOf = (identity) => identity?.name.replace(/^CN=/, '');

/** Decodes as a parser does that is given the bytes: by byte order mark, declaration and charset, in that order. */
function decode(bytes, charset) {
  const declared = /^<\?xml[^>]*encoding\s*=\s*["']([^"']+)/.exec(bytes.latin1Slice())?.[1];
  const marked = { fffe: 'utf-16le', feff: 'utf-16be', efbb: 'utf-8' }[bytes.toString('hex', 0, 2)];
  const encoding = marked ?? declared ?? charset;
  if (/^iso-8859-1$/i.test(encoding)) return bytes.latin1Slice();
  return new TextDecoder(encoding, { fatal: true }).decode(bytes);
}

/** The Envelope, if `bytes`, `xml` and `xml` sent as UTF-8 are well-formed and agree. Otherwise it throws. */
export function readOutput({ bytes, charset, xml }) {
  const root = parse(xml);
  for (const text of [decode(bytes, charset), decode(Buffer.from(xml), 'utf-8')]) {
    if (text !== xml && meaningOf(parse(text)) !== meaningOf(root)) throw new Error('it declares a wrong encoding');
  }
  return root;
}

export const misread = ({ message }) => ({ rule: 'reading', text: `another parser objects: ${message}` });

const meaningsAt = (places, path) => (places.get(path) ?? []).map((node) => (node.meaning ??= meaningOf(node)));
const differs = (entry, places, path) => String(meaningsAt(places, path)) !== String(meaningsAt(entry.places, path));
const isAddressing = (path) => /^\/Header\/\{[^}]*addressing\}\w+$/.test(path);
const shortName = (path) => path.replace(/\{[^}]*\}/g, '');

/**
 * The places in which the output differs from an entry: those that its author signed, those that the honest `model`
 * message shows the policy to demand, and the Body. An enforcer signs addressing headers unasked, so for them the
 * policy has to say so.
 */
function differences(entry, places, model, { demandsHeader }) {
  const demanded = model.signedPlaces.filter((path) => !isAddressing(path));
  const headers = entry.request ? [] : [...places.keys()].filter((path) => /^\/Header\/\{[^}]*\}[^/]+$/.test(path));
  const paths = new Set([BODY, ...entry.signedPlaces, ...demanded, ...headers.filter((path) => demandsHeader?.(path))]);
  return [...paths].filter((path) => differs(entry, places, path));
}

function* judgeAuthorship(scene, { request, result, addedKeys }, { root, places }, facts) {
  const { model, who } = facts;
  // Both ends hold a symmetric key, so either may have written what it signs.
  const authors = request ? ['server', request.author] : result.identity.kind === 'x509' ? [who] : [who, 'server'];
  const candidates = scene.ledger.entries.filter(({ author }) => authors.includes(author));
  const hasMoved = (entry, path) =>
    !places.has(path) &&
    meaningsAt(entry.places, path).every((meaning) => (root.meaning ??= meaningOf(root)).includes(meaning));
  // The message is held against the entry that it is most like.
  const costOf = (entry, path) =>
    path === BODY && !model.signedPlaces.includes(BODY) ? 2 : hasMoved(entry, path) ? 4 : 8;
  const [{ entry, paths } = { paths: [BODY] }] = candidates
    .map((entry) => {
      const paths = differences(entry, places, model, scene.setting);
      const cost = paths.reduce((sum, path) => sum + costOf(entry, path), entry.request === request ? 0 : 1);
      return { entry, paths, cost };
    })
    .sort((a, b) => a.cost - b.cost);

  for (const path of paths) {
    const rule = path !== BODY ? 'part' : request ? 'reply-forged' : 'identity';
    const [written, found] = [entry ? meaningsAt(entry.places, path) : [], meaningsAt(places, path)];
    const isKept = written.every((meaning) => found.includes(meaning));
    const isMoved = entry && hasMoved(entry, path);
    const how = isMoved ? 'has left its place' : entry && isKept ? 'was added' : 'is not what its author wrote';
    yield { rule, text: `${shortName(path)} ${how}`, isMoved };
  }
  if (paths.includes(BODY) && result.bodySigned && !model.signedPlaces.includes(BODY)) {
    yield { rule: 'unsigned-as-signed', text: 'a changed Body is reported as signed' };
  }
  if (paths.length > 0) return;

  for (const { namespace, name } of result.headers.filter(({ signed }) => signed)) {
    const path = `/Header/{${namespace}}${name}`;
    const claimed = result.headers.filter((each) => each.signed && each.name === name && each.namespace === namespace);
    // An unsigned Body does not tell which message the headers came from.
    const sources = model.signedPlaces.includes(BODY) ? [entry] : candidates;
    const written = sources.flatMap((source) => meaningsAt(source.places, path));
    const genuine = meaningsAt(places, path).filter((meaning) => written.includes(meaning));
    if (claimed.length > genuine.length) yield { rule: 'unsigned-as-signed', text: `${name} is reported as signed` };
  }
  // Each attempt starts with an empty replay store, so the keys that it added show what a used store would have refused.
  const repeats = (earlier) => earlier.replayKeys?.some((key) => addedKeys.has(key));
  // A server that has written a reply has the request in its store.
  if (!request && entry.request && repeats(entry.request)) return;
  if (Boolean(entry.request) !== Boolean(request)) {
    yield { rule: 'direction', text: request ? 'a request passed as a reply' : 'a reply passed as a request', entry };
  } else if (entry.request !== request) {
    yield { rule: 'reply-unbound', text: 'the reply to another request was accepted', answered: entry.request };
  } else if (!request && entry.delivered && !candidates.some(repeats)) {
    yield { rule: 'twice', text: 'the replay store would not connect this copy with the original', entry };
  }
}

/** `request` is the entry that the receiver takes this message to answer, if it is a client. */
export function judge(scene, delivery) {
  const { request, result } = delivery;
  let root;
  try {
    root = readOutput(result);
  } catch (error) {
    return [misread(error)];
  }
  const isFault = children(child(root, 'Body')).some(
    (node) => node.local === 'Fault' && namespaceOf(node) === namespaceOf(root),
  );
  const model = !request ? scene.model : ((isFault ? scene.fault : scene.response) ?? request.reply);
  const who = partyOf(result.identity);
  const facts = {
    ...scene.setting,
    model,
    request,
    who,
    identity: result.identity,
    isUnsignedFault: isFault && !result.bodySigned,
  };
  const violations = [];

  const [isHonest, places] = [request || (who && who !== 'mallory'), placesIn(root)];
  if (isHonest) violations.push(...judgeAuthorship(scene, delivery, { root, places }, facts));
  if (!request && !who && scene.setting.oneAlternative && provesSender(model)) {
    violations.push({ rule: 'no-identity', text: 'a request was accepted from nobody' });
  }
  if (!request && who && who === scene.setting.barred)
    violations.push({ rule: 'barred', text: 'the rejected party was accepted' });
  // A reply repeats the addressing headers, so a secret that is decrypted there goes back to the intruder.
  const exposed = isHonest ? marksIn({ text: JSON.stringify(result.addressing) }) : marksIn(root);
  // Where senders are anonymous, an honest request that is passed on is rightly accepted from nobody.
  const isPassedOn = (mark) =>
    !who &&
    !isHonest &&
    scene.ledger.entries.some(
      (entry) =>
        !entry.request &&
        marksIn(entry.root).includes(mark) &&
        entry.signedPlaces.every((path) => !differs(entry, places, path)),
    );
  for (const mark of exposed.filter((each) => scene.secrets.has(each) && !isPassedOn(each))) {
    const secret = scene.secrets.get(mark);
    const text = isHonest
      ? 'a secret came out in an addressing header'
      : `a secret was accepted from ${who ?? 'nobody'}`;
    violations.push({ rule: isHonest ? 'secret-learned' : 'secret-submitted', text, secret });
  }
  return violations.map((violation) => ({ ...facts, ...violation }));
}

function provesSender({ root, signatures }) {
  return find(root, 'Password') || signatures.some(({ signer }) => signer && signer.origin !== 'wrapped');
}

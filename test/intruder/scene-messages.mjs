// Enforcers and verifiers exchange a few messages. Each attempt then delivers one changed message to one of them.
import { Draft } from './draft.mjs';
import { Ledger } from './ledger.mjs';
import { judge, partyOf } from './oracle.mjs';
import { classify, settle, Unplayable, untyped } from './outcomes.mjs';
import * as parties from './parties.mjs';
import { play } from './plans.mjs';
import { restyle } from './restyle.mjs';
import { ORDER, SHOP } from './uris.mjs';

const { accountHeader, envelope, messageIdHeader, payload } = parties;
const signedBy = (parts) => ({ sign: { token: { kind: 'x509' }, parts } });

/** What the same certificates sign for other services, which the intruder has also seen. */
const ELSEWHERE = [
  ['alice', signedBy([{ header: 'Note', namespace: SHOP }])],
  ['mallory', signedBy(['body', 'timestamp'])],
];

export class MessageScene {
  legs = 1;
  /** Violations that came up before the intruder did anything. */
  violations = [];

  #store = parties.resettableStore();
  #targets = [];
  #count = 0;

  constructor(world, setting) {
    Object.assign(this, { world, setting, ledger: new Ledger(world.cast) });
    const { lib, cast } = world;
    const options = parties.optionsFor(world, setting);
    const side = (own) => ({
      options: own,
      enforcer: lib.createEnforcer(own),
      verifier: lib.createVerifier({ ...own, replay: this.#store }),
    });
    this.sides = { server: side(options.server()) };
    for (const party of cast.clients) {
      this.sides[party.name] = side(options.client(party));
      this.sides[`server to ${party.name}`] = { enforcer: lib.createEnforcer(options.server([party])) };
    }
    this.transport = setting.tls ? { tls: true, clientCertificate: true } : { tls: false };
    this.action = setting.action ?? ORDER;
  }

  async open() {
    this.model = await this.#exchange('alice', { id: 'urn:id:1' });
    if (!this.model?.delivered) throw new Unplayable(this.refusal?.message, { cause: this.model && 'refused' });
    this.response = this.model.reply;
    this.fault = (await this.#exchange('alice', { id: 'urn:id:2', fails: true }))?.reply;
    await this.#exchange('alice', { bare: true });
    await this.#exchange('bob', { bare: true });
    await this.#exchange('bob', { id: 'urn:id:3' });
    await this.#exchange('mallory', { id: 'urn:id:4' });
    await this.#exchange('mallory', { id: 'urn:id:1' });
    await this.#foreignRequests();
    for (const [name, policy] of ELSEWHERE) {
      const enforcer = this.world.lib.createEnforcer({
        ...this.sides[name].options,
        policy,
        tokens: [this.world.cast[name].x509],
      });
      const note = `<o:Note xmlns:o="${SHOP}">hello</o:Note>`;
      const { xml } = await enforcer.secure(envelope(payload('Order', this.#mark(name)), note, this.setting.soap));
      this.ledger.record(xml, {
        author: name,
        label: `${name}'s message to another service`,
        isFromElsewhere: true,
        action: this.action,
      });
    }

    this.secrets = this.ledger.secrets();
    return this;
  }

  #mark(name) {
    return `mark-${name}-${++this.#count}`;
  }

  #body(mark) {
    const { wrapper } = this.setting;
    const order = payload('Order', mark);
    return wrapper ? `<p:${wrapper.name} xmlns:p="${wrapper.namespace}">${order}</p:${wrapper.name}>` : order;
  }

  async #secure(name, text, options) {
    const { result, error } = await settle(
      this.sides[name].enforcer.secure(text, { transport: this.transport, ...options }),
    );
    if (error && !(error instanceof this.world.lib.SoapSealError)) throw error;
    this.refusal = error;
    return result;
  }

  #verify({ request }, { bytes, charset, action }) {
    const options = { charset, transport: this.transport, ...(request ? { inReplyTo: request.secured } : { action }) };
    return settle(this.sides[request?.author ?? 'server'].verifier.verify(bytes, options));
  }

  /** Records an honest message and hands it over untouched. */
  async #deliver(text, details, mayBeRefused) {
    const entry = this.ledger.record(text, { action: this.action, isPrivate: this.setting.tls, ...details });
    const before = this.#store.added.size;
    const { result, error } = await this.#verify(entry, { bytes: Buffer.from(text), action: entry.action });
    this.refusal = error;
    if (error && !mayBeRefused) {
      this.violations.push({
        rule: 'honest-refused',
        text: error.code ?? error.message,
        moves: [`${entry.label}: ${error.message}`],
      });
    }
    // Under TLS the intruder can change only what it sends itself.
    const isOwn = (entry.request ?? entry).author === 'mallory';
    if (result && (this.setting.tls ? isOwn && !entry.request : !isOwn)) this.#targets.push(entry);
    return Object.assign(entry, { delivered: result, replayKeys: [...this.#store.added].slice(before) });
  }

  async #exchange(name, { id, bare, fails }) {
    const { soap, barred, confirmation } = this.setting;
    const mark = this.#mark(name);
    const headers = accountHeader(mark) + (bare ? '' : messageIdHeader(id));
    const secured = await this.#secure(name, envelope(this.#body(mark), headers, soap), { action: this.action });
    if (!secured) return undefined;
    const label = `${name}'s request ${this.#count}${bare ? '' : ` (${id})`}`;
    const isUnwelcome = name === barred || (name === 'mallory' && confirmation === 'sender-vouches');
    const request = await this.#deliver(secured.xml, { author: name, label }, isUnwelcome);
    if (!request.delivered) return request;
    request.secured = secured;
    const answer = this.#mark('server');
    const text = fails
      ? this.world.lib.faultEnvelope({ code: 'Sender', reason: `${answer}-reason` }, secured.soapVersion)
      : envelope(payload('Receipt', answer), accountHeader(answer), soap);
    const reply = await this.#secure(`server to ${name}`, text, { inReplyTo: request.delivered });
    const details = { author: 'server', label: `the ${fails ? 'fault' : 'reply'} to ${label}`, request };
    if (reply) request.reply = await this.#deliver(reply.xml, details);
    return request;
  }

  /** Two clients send the same poll in the same second, and one relies on a prefix that a verifier may refuse. */
  async #foreignRequests() {
    const poll = 'mark-everyone-0';
    for (const [name, style, mark] of [
      ['alice', 'fixed Ids', poll],
      ['bob', 'fixed Ids', poll],
      ['alice', 'inherited prefixes', this.#mark('alice')],
    ]) {
      const secured = await this.#secure(name, envelope(this.#body(mark), accountHeader(mark), this.setting.soap), {
        action: this.action,
      });
      const text = secured && restyle(this.ledger.allKeys.open(secured.xml), style);
      if (text) await this.#deliver(text, { author: name, label: `${name}'s request with ${style}` }, mark !== poll);
    }
  }

  async attempt({ target, steps }) {
    const { lib, cast } = this.world;
    if (this.#targets.length === 0) throw new Unplayable('the intruder has no message to start from');
    const original = this.#targets[target % this.#targets.length];
    const { request } = original;
    const recipient = cast[request?.author ?? 'server'];
    const draft = new Draft({ original, seen: this.ledger.seen, recipient, intruder: cast.mallory });
    draft.answers = request?.messageId || undefined;
    const moves = play(steps, draft);
    if (moves.length === 0) return undefined;
    const message = draft.finish();
    this.#store.reset();
    const { result, error } = await this.#verify(original, message);
    const report = classify(message, error, partyOf(result?.identity));
    const violations = result ? judge(this, { request, result, addedKeys: this.#store.added }) : untyped(lib, error);
    if (result && message.twice && !request && (await this.#verify(original, message)).result) {
      const facts = { ...this.setting, model: this.model, identity: result.identity };
      violations.push({ ...facts, rule: 'twice', text: 'the same bytes were accepted twice' });
    }
    return { ...report, violations, messages: [message], moves: [`take ${original.label}`, ...moves] };
  }

  close() {}
}

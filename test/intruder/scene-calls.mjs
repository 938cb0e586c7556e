// SoapClient calls createSoapServer through a relay on the loopback interface, where the intruder changes the messages
// of one call as they pass, handshakes included.
import { once } from 'node:events';
import http from 'node:http';
import { orNothing } from './ciphers.mjs';
import { Draft } from './draft.mjs';
import { Ledger, marksIn } from './ledger.mjs';
import { misread, partyOf } from './oracle.mjs';
import { classify, Unplayable, untyped } from './outcomes.mjs';
import { optionsFor, resettableStore } from './parties.mjs';
import { play } from './plans.mjs';
import { createService } from './service.mjs';
import { ORDER, PING, SOAP12 } from './uris.mjs';
import { find, textOf } from './xml.mjs';

const actionOf = ({ soapaction, 'content-type': type }) =>
  soapaction?.replaceAll('"', '') ?? /action="([^"]*)"/.exec(type)?.[1];

function headersFor({ bytes, action, charset }) {
  const parameters = charset ? `; charset=${charset}` : '';
  const quoted = action === undefined ? undefined : `"${action}"`;
  if (!bytes.includes(SOAP12))
    return { 'content-type': `text/xml${parameters}`, ...(quoted && { soapaction: quoted }) };
  return { 'content-type': `application/soap+xml${parameters}${quoted ? `; action=${quoted}` : ''}` };
}

export class CallScene {
  violations = [];
  #store = resettableStore();
  #agent = new http.Agent({ keepAlive: true });
  #relay = http.createServer((request, response) => this.#serve(request, response));
  /** The call in progress. */
  #call;

  constructor(world, setting) {
    Object.assign(this, { world, setting, ledger: new Ledger(world.cast), options: optionsFor(world, setting) });
  }

  async open() {
    await once(this.#relay.listen(0, '127.0.0.1'), 'listening');
    this.url = `http://127.0.0.1:${this.#relay.address().port}`;
    this.service = await createService(this.world, this.setting, { ...this.options.server(), replay: this.#store });
    const { alice, bob, mallory } = this.world.cast;
    for (const [party, action] of [
      [bob, ORDER],
      [alice, ORDER],
      [mallory, ORDER],
      ...(this.setting.open ? [[bob, PING]] : []),
    ]) {
      const call = await this.#place(party, action);
      if (call.error) throw new Unplayable(`${call.error.message} ${this.service.errors[0]?.message ?? ''}`);
      // The intruder's own messages stay new to the server, as it could make any number of them.
      if (party !== mallory) this.#store.keep();
      if (party === alice) [this.legs, this.model] = [call.captures.length, call.captures.at(-2)];
    }
    this.isSecret = marksIn(this.model.view).length < marksIn(this.model.root).length;
    return this;
  }

  /** Makes one call with a new client. Without `steps` it is only recorded. */
  async #place(party, action, steps) {
    this.#store.reset();
    const keys = steps && this.ledger.intruderKeys.fork();
    const call = (this.#call = { party, action, steps, keys, captures: [], moves: [], messages: [] });
    const options = { ...this.options.client(party), agent: this.#agent, via: `${this.url}/relay/service` };
    return Object.assign(call, await this.service.call(party, action, options, `${this.url}/relay/issuer`));
  }

  async #serve(request, response) {
    const [, first, second] = request.url.split('/');
    if (first !== 'relay') return this.service.handlers[first](request, response);
    try {
      const call = this.#call;
      const sent = {
        bytes: Buffer.concat(await request.toArray()),
        action: actionOf(request.headers),
        charset: 'utf-8',
      };
      const changed = this.#intercept(call, sent);
      const answer = await this.#post(second, changed);
      if (changed === call.messages[0]) call.verdict = { error: this.service.errors.at(-1) };
      if (changed.twice) await this.#post(second, changed);
      const reply = this.#intercept(call, answer);
      response.writeHead(200, headersFor({ ...reply, action: undefined })).end(reply.bytes);
    } catch (error) {
      this.crash = error;
      response.destroy();
    }
  }

  async #post(path, message) {
    const request = http.request(`${this.url}/${path}`, {
      method: 'POST',
      agent: this.#agent,
      headers: headersFor(message),
    });
    const [response] = await once(request.end(message.bytes), 'response');
    return { bytes: Buffer.concat(await response.toArray()), action: `${message.action}Response`, charset: 'utf-8' };
  }

  #intercept(call, message) {
    const { cast } = this.world;
    const leg = call.captures.length;
    const request = leg % 2 ? call.captures.at(-1) : undefined;
    const author = request ? 'server' : call.party.name;
    const [text, { action }] = [message.bytes.toString(), message];
    const name = `${request ? 'the reply to ' : ''}${call.party.name}'s ${(request ?? message).action?.split(/[/:]/).at(-1)} request`;
    if (!call.steps) {
      call.captures.push(this.ledger.record(text, { author, label: `${name} of an earlier call`, action, request }));
      if (request) request.reply = call.captures.at(-1);
      return message;
    }
    const original = { author, label: name, action, view: orNothing(() => call.keys.open(text)) };
    call.captures.push(original);
    const steps = call.steps.filter((step) => step.leg === leg);
    if (steps.length === 0 || !original.view) return message;
    const seen = [...this.ledger.seen, ...call.captures.filter(({ view }) => view)];
    const draft = new Draft({ original, seen, recipient: request ? call.party : cast.server, intruder: cast.mallory });
    draft.answers = textOf(find(request?.view, 'MessageID')) || undefined;
    const moves = play(steps, draft);
    if (moves.length === 0) return message;
    call.moves.push(`take ${name}`, ...moves);
    call.messages.push(draft.finish());
    if (!request) call.sentId = textOf(find(draft.root, 'MessageID'));
    return call.messages.at(-1);
  }

  async attempt({ steps }) {
    const { lib, cast } = this.world;
    const call = await this.#place(cast.alice, ORDER, steps);
    if (this.crash) throw this.crash;
    if (call.moves.length === 0) return undefined;
    const errors = this.service.errors;
    // The counts are of the first changed message, but the planner is told how the whole call ended.
    const ending = call.error?.cause ?? call.error;
    const report = classify(call.messages[0], call.verdict ? call.verdict.error : ending, '');
    report.outcome += classify({}, ending, call.runs.map(({ who }) => who).join()).outcome;
    const thrown = [...errors, call.error].flatMap((each) => untyped(lib, each));
    const facts = { ...this.setting, model: this.model, request: this.model };
    const violations = [...thrown, ...this.#judge(call)].map((violation) => ({ ...facts, ...violation }));
    return { ...report, violations, messages: call.messages, moves: call.moves };
  }

  *#judge(call) {
    const readable = new Set([...this.ledger.seen, ...call.captures].flatMap(({ view }) => marksIn(view)));
    const isSecret = (mark) => !readable.has(mark) && !mark.includes('mallory');
    if (this.isSecret && readable.has(`${call.mark}-card`)) {
      yield { rule: 'secret-learned', text: "the intruder can decrypt the client's request" };
    }
    for (const { action, identity, input, earlier } of call.runs) {
      const who = partyOf(identity);
      const written = this.service.written.get(input);
      const facts = { identity, who, request: undefined };
      if (action === PING) continue;
      if (input instanceof Error) yield misread(input);
      else if (!who && this.setting.open) yield { rule: 'wrong-policy', text: 'a protected handler ran for nobody' };
      else if (!who || who === 'mallory') {
        if (!marksIn({ text: input }).some(isSecret)) continue;
        const secret = { entry: this.model, node: find(this.model.root, 'Card') };
        const isReissued =
          call.moves.some((move) => /^take the reply to .* Issue request$/.test(move)) && who === 'mallory';
        yield {
          rule: 'secret-submitted',
          text: `a client's secret call ran as ${who ?? 'nobody'}`,
          secret,
          isReissued,
        };
      } else if (written?.author !== who) {
        yield { ...facts, rule: 'identity', text: 'a handler got input that the caller did not write' };
      } else if (written.action !== action) yield { rule: 'wrong-policy', text: "another operation's handler ran" };
      else if (earlier) yield { ...facts, rule: 'twice', text: 'a handler ran twice for one call' };
    }
    if (call.output === undefined) return;
    if (call.output instanceof Error) return yield misread(call.output);
    const answer = this.service.written.get(call.output);
    const facts = { model: this.model.reply, identity: call.replier, who: partyOf(call.replier) };
    if (answer?.author !== 'server') {
      yield { ...facts, rule: 'reply-forged', text: 'the client got output that the server did not write' };
    } else if (answer.input !== call.input) {
      // The model's MessageID stands for that of this call.
      const isCopied = call.runs.length > 0 && call.sentId === textOf(find(call.captures.at(-2).view, 'MessageID'));
      const answered = isCopied ? this.model : undefined;
      yield { ...facts, rule: 'reply-unbound', text: 'the client got the answer to another call', answered };
    }
  }

  close() {
    this.#agent.destroy();
    this.#relay.close().closeAllConnections();
  }
}

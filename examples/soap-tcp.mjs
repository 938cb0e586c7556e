import { createSoapServer, SoapClient, username } from 'soapseal';

const policy = { sign: { token: { kind: 'username' }, parts: ['body', 'timestamp', 'addressing'] } };
const envelope = (body) =>
  `<s:Envelope xmlns:s="http://www.w3.org/2003/05/soap-envelope"><s:Body>${body}</s:Body></s:Envelope>`;

const server = await createSoapServer({
  policy,
  users: { alice: { password: 'wonderland' } },
  actions: {
    'urn:example:ping'(request) {
      console.log('Ping from', request.identity.name);
      return envelope('<Pong/>');
    },
  },
});
const endpoint = await server.listen('soap.tcp://127.0.0.1:0/ping');

const client = new SoapClient({ endpoint, policy, tokens: [username({ name: 'alice', password: 'wonderland' })] });
const reply = await client.send(envelope('<Ping/>'), { action: 'urn:example:ping' });
console.log('Reply signed:', reply.bodySigned);

await client.close();
await server.close();

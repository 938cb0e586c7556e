// One process of a service whose stores are in Redis. Its argument is its configuration as JSON.
// It sends its parent its address, and then the name of each caller and the code of each refusal.
import { createSoapServer, x509 } from 'soapseal';
import { redisStores } from 'soapseal/redis';

const { url, prefix, key, keyPair, action, reply, ...options } = JSON.parse(process.argv[2]);
const redis = await redisStores({ url, prefix, timeout: 30 });
const server = await createSoapServer({
  ...options,
  tokens: [await x509(keyPair)],
  replay: redis.replayStore(),
  contexts: { store: redis.contextStore({ key: Buffer.from(key, 'hex') }) },
  onError: ({ code }) => process.send({ code }),
  actions: {
    [action]({ identity: { name, roles } }) {
      process.send({ name, roles });
      return reply;
    },
  },
});
process.on('disconnect', () => process.exit());
process.send(await server.listen('http://127.0.0.1:0/orders'));

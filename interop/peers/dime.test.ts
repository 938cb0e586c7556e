import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { SOAP } from '../../test/support/messages.js';
import { envelope, files, secure, serve, SIGNED } from '../../test/transport/fixture.js';
import { driver } from '../support/tools.js';

test.each([0, 7, 1000])(
  "Perl's DIME::Tools exchanges signed messages with our server, in chunks of %i bytes",
  async (size) => {
    const { url, errors } = await serve({ policy: SIGNED }, 'soap.tcp');
    const paths = [];
    // Four lengths in a row meet every amount of padding.
    const numbers = [1, 2, 3, 4];
    for (const number of numbers) {
      paths.push(
        files({ 'request.xml': (await secure(envelope().replace('>6<', `>${number}<`), SIGNED)) + ' '.repeat(number) }),
      );
    }
    const { stdout } = await promisify(execFile)(driver('dime-call'), [new URL(url).port, String(size), ...paths]);
    expect(errors).toEqual([]);
    expect(stdout.trimEnd().split('\n')).toEqual(
      numbers.map((number) => expect.stringMatching(`^${SOAP}\t<soap:Envelope.*number>${number}<.*</soap:Envelope>$`)),
    );
  },
);

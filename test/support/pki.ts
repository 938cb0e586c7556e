import { issueCertificate, type IssuedCertificate, type IssueOptions } from '../../src/pki/issue.js';

export type TestPki = Readonly<Record<'ca' | 'otherCa' | 'client' | 'server' | 'stranger' | 'tls', IssuedCertificate>>;

const AUTHORITY = 'DC=com, DC=contoso, DC=corp, CN=CertServer';
const CLIENT = 'CN=WSE2QuickStartClient';

/** Issues a certificate that is valid from 2020 to 2060 unless the options say otherwise. */
export function issue(options: IssueOptions): IssuedCertificate {
  return issueCertificate({ notBefore: new Date('2020-01-01'), notAfter: new Date('2060-01-01'), ...options });
}

let pki: TestPki | undefined;

/** The names of interop/drivers/make-pki. `otherCa` and `stranger` copy the names of `ca` and `client`. */
export function testPki(): TestPki {
  if (pki) return pki;
  const ca = issue({ subject: AUTHORITY, ca: true });
  const otherCa = issue({ subject: AUTHORITY, ca: true });
  pki = {
    ca,
    otherCa,
    client: issue({ subject: CLIENT, issuer: ca }),
    server: issue({ subject: 'C=US, S=WA, L=Woodinville, O=Coho Winery, CN=WSE2QuickStartServer', issuer: ca }),
    stranger: issue({ subject: CLIENT, issuer: otherCa }),
    tls: issue({ subject: 'CN=localhost', issuer: ca, keyType: 'ec', altNames: ['localhost', '127.0.0.1'] }),
  };
  return pki;
}

import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { username } from 'soapseal';
import { afterAll, beforeAll, expect, test } from 'vitest';
import * as inspect from '../../src/cli/inspect.js';
import { envelope, reference, signature, user } from '../../test/diagnose/foreign.js';
import { runCommand } from '../../test/diagnose/support.js';
import { ACCOUNT, CARD, credential, edit, ENCRYPT, order, secured, SIGN } from '../../test/support/messages.js';
import { testPki } from '../../test/support/pki.js';
import { scratchFolder } from '../support/tools.js';

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const files = scratchFolder();
let browser;

beforeAll(async () => {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (!executablePath) throw new Error('chromium is not on PATH');
  browser = await chromium.launch({ executablePath, args: OFFLINE });
});
afterAll(async () => {
  await browser?.close();
  files.remove();
});

const { ca, client, server } = testPki();
const tokens = [await credential(client), username({ name: 'alice', password: 'wonderland' })];
const sound = await secured(
  { sign: SIGN, encrypt: { ...ENCRYPT, parts: [CARD] }, tokens: [{ kind: 'username', password: 'text' }] },
  { tokens },
);
const broken = edit(sound, '<wsu:Created>', '\n  <wsu:Created>');

async function open(xml, args = [], options = {}) {
  const message = files.write(xml);
  expect((await runCommand(inspect, '--html', `${message}.html`, ...args, message)).status).toBe(0);
  const page = await (await browser.newContext(options)).newPage();
  const events = [];
  page.on('request', (request) => request.isNavigationRequest() || events.push(request.url()));
  page.on('console', (entry) => events.push(entry.text()));
  page.on('dialog', (dialog) => events.push(dialog.message()) && dialog.dismiss());
  await page.goto(pathToFileURL(`${message}.html`).href);
  return { page, events };
}

const firstTags = (page, kind) =>
  page.locator(`.region.${kind} > .line:nth-child(2) > b:first-child`).allTextContents();

test('the envelope has its signed, broken, encrypted and unprotected regions marked, and nothing is fetched', async () => {
  const { page, events } = await open(broken);
  expect(await firstTags(page, 'signed')).toEqual([
    '<wsa:Action',
    '<wsa:MessageID',
    '<wsa:From',
    '<wsa:To',
    '<soap:Body',
  ]);
  expect(await firstTags(page, 'broken')).toEqual(['<wsu:Timestamp']);
  expect(await firstTags(page, 'encrypted')).toEqual(['<xenc:EncryptedData']);
  expect(await firstTags(page, 'unprotected')).toEqual([
    '<o:Account',
    '<wsse:UsernameToken',
    '<wsse:BinarySecurityToken',
  ]);
  const tint = (kind) =>
    page
      .locator(`.region.${kind}`)
      .first()
      .evaluate((node) => getComputedStyle(node).backgroundColor);
  expect(new Set(await Promise.all(['signed', 'broken', 'encrypted', 'unprotected'].map(tint))).size).toBe(4);
  expect(await page.locator('body').innerText()).toMatch(/This is not verification[^]*confirmed\s+pretty-printed/);
  expect(await page.content()).not.toContain('wonderland');
  expect(events).toEqual([]);
});

test('a region links to its token, and every link has its target', async () => {
  const { page } = await open(sound);
  await page.locator('.badge.signed a').last().click();
  expect(await page.locator(':target').innerText()).toMatch(/X\.509 certificate[^]*CN=WSE2QuickStartClient/);
  await page.locator(':target h3 a').click();
  expect(await page.locator(':target').innerText()).toContain('<wsse:BinarySecurityToken');
  const dangling = await page.$$eval(
    'a',
    (links) => links.filter(({ hash }) => !document.getElementById(hash.slice(1))).length,
  );
  expect(dangling).toBe(0);
});

test("the policy's checklist shows what is met and what is not", async () => {
  const policy = { version: 1, sign: { ...SIGN, parts: ['body', ACCOUNT] }, timestamp: true };
  const args = [
    '--policy',
    files.write(JSON.stringify(policy), 'policy.json'),
    '--trust',
    files.write(ca.cert, 'ca.crt'),
  ];
  const { page } = await open(await secured({ sign: SIGN }), args);
  const items = await page.locator('#policy li').allInnerTexts();
  expect(items).toContainEqual(expect.stringMatching(/^✓ met[^]*Timestamp/));
  expect(items).toContainEqual(expect.stringMatching(/^✗ unmet[^]*Account/));
});

test("with the recipient's key the plaintext is shown, marked as encrypted", async () => {
  const { page } = await open(sound, [
    '--key',
    files.write(server.key, 's.key'),
    '--cert',
    files.write(server.cert, 's.crt'),
  ]);
  expect(await page.locator('.region.encrypted').innerText()).toContain('<o:Card>4111</o:Card>');
});

test('markup in a message stays text', async () => {
  const text = '&lt;/pre>&lt;img src=x onerror=alert(1)>&lt;script>alert(2)&lt;/script>';
  const body = `<script xmlns="http://www.w3.org/1999/xhtml">alert(3)</script><![CDATA[<img src=y>]]><!-- <img src=z> -->`;
  const { page, events } = await open(
    envelope(user('x', 'PasswordText', text) + signature(reference('#body') + reference(text)), body),
  );
  expect(await page.locator('script, img').count()).toBe(0);
  expect(await page.locator('#T1').innerText()).toContain('</pre><img src=x onerror=alert(1)>');
  expect(events).toEqual([]);
});

test('the content security policy stops a script that does get into the page', async () => {
  const { page } = await open(sound);
  const ran = await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement('script'), { textContent: 'window.ran = true' }));
    return 'ran' in window;
  });
  expect(ran).toBe(false);
});

test('a large Body is cut, but not the element in it that is signed', async () => {
  const body = `${'<Line>1</Line>'.repeat(20_000)}<o:Card xmlns:o="${CARD.namespaces.o}">4111</o:Card>`;
  const { page } = await open(await secured({ sign: { ...SIGN, parts: [CARD] } }, {}, order({ body })));
  expect(await firstTags(page, 'signed')).toEqual(['<o:Card']);
  expect(await page.locator('.xml').innerText()).toContain('and 19800 more');
});

/** The least contrast between any text and what lies behind it, as WCAG 2 computes it. */
function leastContrast() {
  const luminance = (color) => {
    const channels = color.match(/[\d.]+/g).map((value) => value / 255);
    const [r, g, b] = channels.map((c) => (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4));
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const ratios = [...document.querySelectorAll('body *')].map((node) => {
    let behind = node;
    while (getComputedStyle(behind).backgroundColor === 'rgba(0, 0, 0, 0)') behind = behind.parentElement;
    const ratio = luminance(getComputedStyle(node).color) / luminance(getComputedStyle(behind).backgroundColor);
    return Math.max(ratio, 1 / ratio);
  });
  return Math.min(...ratios);
}

test.each([
  ['light', 1400, 'rgb(246, 247, 249)'],
  ['dark', 380, 'rgb(15, 19, 24)'],
])('the page is readable in %s at %i pixels', async (colorScheme, width, background) => {
  const { page } = await open(broken, [], { colorScheme, viewport: { width, height: 900 } });
  expect(await page.evaluate(() => getComputedStyle(document.body).backgroundColor)).toBe(background);
  expect(await page.evaluate(leastContrast)).toBeGreaterThanOrEqual(4.5);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
});

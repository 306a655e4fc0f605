import { decodeJwt } from "jose";
import { leanBrowser, send, startMailSink } from "../tests/support/load.ts";
import { API_KEY, CLIENT_ID } from "../tests/support/postern.ts";

const waiting = new Map();
let addresses = 0;

export const startSink = () => startMailSink((email, link) => waiting.get(email)?.(link));
export const newAddress = () => `person${++addresses}@example.com`;
export const browserFor = ({ origin, port }) => leanBrowser(origin, (...request) => send(port, ...request));

function nextLink(email) {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`No mail reached ${email}`)), 30_000);
    waiting.set(email, (link) => {
      clearTimeout(timer);
      waiting.delete(email);
      resolve(link);
    });
  });
}

export function signedInAs({ status, text }) {
  return status === 200 && /^[{n]/.test(text) ? JSON.parse(text)?.user?.email : undefined;
}

function expectUser(product, response, email) {
  if (signedInAs(response) !== email)
    throw new Error(`${product.name} did not return ${email}: ${response.status} ${response.text.slice(0, 200)}`);
}

export async function askForLink(product, browser, email) {
  await product.keepUp?.();
  const asked = product.ask(browser, email).then(({ status, text }) => {
    if (status !== 200) throw new Error(`${product.name} answered ${status}: ${text.slice(0, 200)}`);
  });
  return (await Promise.all([nextLink(email), asked]))[0];
}

/** The last redirect leads to the product's session check, so none of them renders a landing page. */
export async function signIn(product, email = newAddress()) {
  const browser = browserFor(product);
  const started = performance.now();
  const link = await askForLink(product, browser, email);
  const msToMail = performance.now() - started;
  expectUser(product, await browser.follow(link), email);
  return { email, cookie: browser.cookie(), msToMail };
}

export async function checkSession(product, { email, cookie }) {
  expectUser(
    product,
    await send(product.port, "GET", product.sessionPath, { host: `localhost:${product.port}`, cookie }),
    email,
  );
}

function expectPage(product, { status, text }, words) {
  if (status !== 200 || !text.includes(words))
    throw new Error(`${product.name} did not show “${words}”: ${status} ${text.slice(0, 200)}`);
  return text;
}

/** Login page, the form sent without scripts, waiting page, mail, link, session check. */
export async function formSignIn(product) {
  const [email, browser] = [newAddress(), browserFor(product)];
  await product.keepUp?.();
  const page = expectPage(product, await browser.get(product.loginPath), 'name="email"');
  async function sendForm() {
    const { headers } = await product.sendForm(browser, page, email);
    expectPage(product, await browser.follow(headers.location), "Check your email");
  }
  const [link] = await Promise.all([nextLink(email), sendForm()]);
  expectUser(product, await browser.follow(link), email);
}

/** Create, send, mail, confirm page, typed address, exchange, by plain HTTP calls. */
export async function apiSignIn(product) {
  const [email, browser] = [newAddress(), browserFor(product)];
  await product.keepUp();
  const headers = { authorization: `Bearer ${API_KEY}`, "content-type": "application/json" };
  const call = (path, body) => send(product.port, "POST", path, headers, JSON.stringify(body));
  const { id } = JSON.parse((await call("/passwordless/sessions", { type: "MagicLink", email })).text);
  const [link] = await Promise.all([nextLink(email), call(`/passwordless/sessions/${id}/send`, {})]);
  expectPage(product, await browser.get(link), 'name="email"');
  const code = new URL((await browser.form(link, { email })).headers.location).searchParams.get("code");
  const grant = { grant_type: "authorization_code", client_id: CLIENT_ID, client_secret: API_KEY, code };
  expectUser(product, await call("/user_management/authenticate", grant), email);
}

// Redirects to it are read, never followed.
export const REDIRECT_URI = "https://app.example/callback";

export function authorizePath({ client_id }, more = {}) {
  const query = { client_id, redirect_uri: REDIRECT_URI, response_type: "code", scope: "openid email", ...more };
  return `/oauth/authorize?${new URLSearchParams(query)}`;
}

/** Exchanges the code of a redirect to the app. */
export async function expectIdToken({ port }, credentials, redirect, email) {
  const code = new URL(redirect.headers.location ?? REDIRECT_URI).searchParams.get("code");
  const body = new URLSearchParams({
    ...credentials,
    redirect_uri: REDIRECT_URI,
    grant_type: "authorization_code",
    code,
  });
  const form = { "content-type": "application/x-www-form-urlencoded" };
  const { status, text } = await send(port, "POST", "/oauth/token", form, String(body));
  if (status !== 200 || decodeJwt(JSON.parse(text).id_token).email !== email)
    throw new Error(`No ID token for ${email}: ${status} ${text.slice(0, 200)}`);
}

/** Authorize, the app's login page, the form sent without scripts, waiting page, mail, link, back to the app, exchange. */
export async function appSignIn(product, client) {
  const [email, browser] = [newAddress(), browserFor(product)];
  await product.keepUp();
  const start = authorizePath(client, { state: crypto.randomUUID(), nonce: crypto.randomUUID() });
  const loginUrl = (await browser.get(start)).headers.location;
  const page = expectPage(product, await browser.get(loginUrl), 'name="email"');
  async function sendForm() {
    const { headers } = await browser.action(loginUrl, page, { email });
    expectPage(product, await browser.follow(headers.location), "Check your email");
  }
  const [link] = await Promise.all([nextLink(email), sendForm()]);
  let response = await browser.get(link);
  while (response.headers.location?.startsWith(product.origin)) response = await browser.get(response.headers.location);
  await expectIdToken(product, client, response, email);
}

// Registers apps on a running stack, and plays an app's side of OpenID Connect and a proxy's side of the gate.
import { hash, randomBytes } from "node:crypto";
import { type Answer, type Client, createClient } from "./client";
import type { Stack } from "./stack";

type Fields = Record<string, string>;

export interface TestApp {
  id: string;
  secret: string | undefined;
  redirectUri: string;
  origin: string;
}

let apps = 0;

/** `admin` is a browser that may open the console. The default URIs are only ever read, never followed. */
export function appsOf({ sql, client, server, smtp }: Stack, admin: Client) {
  /** `fields` are those of the console's form. */
  async function addApp(kind: "confidential" | "public" | "gate", fields: Fields = {}): Promise<TestApp> {
    const name = fields.name ?? `App ${++apps}`;
    const origin = fields.origin ?? `https://app${++apps}.example`;
    const uris: Fields =
      kind === "gate" ? { origin } : { redirectUris: `${origin}/callback`, logoutUris: `${origin}/bye` };
    const all = { kind, name, audience: fields.organizations ? "organizations" : "everyone", ...uris, ...fields };
    const { text } = await admin.action(`/admin/apps/new?kind=${kind}`, all);
    const [app] = await sql("select id, redirect_uris from apps where name = $1 order by id desc", name);
    if (!app) throw new Error(`The app was not added: ${/role="alert"[^>]*>([^<]*)/.exec(text)?.[1]}`);
    return { id: app.id, secret: /secret_[0-9a-f]{64}/.exec(text)?.[0], redirectUri: app.redirect_uris[0], origin };
  }

  /** An empty value leaves a parameter out. */
  function authorizePath({ id, redirectUri }: TestApp, query: Fields = {}): string {
    const all = { client_id: id, redirect_uri: redirectUri, response_type: "code", scope: "openid", ...query };
    return `/oauth/authorize?${new URLSearchParams(Object.entries(all).filter(([, value]) => value))}`;
  }

  /** Signs in by mail on the login page that `start` leads to. Returns where the link's redirects end. */
  async function signInAt(browser: Client, start: string, email: string) {
    await browser.action((await browser.follow(start)).url ?? "", { email });
    return browser.follow((await smtp.next(email)).link);
  }

  function callAs({ id, secret }: Pick<TestApp, "id" | "secret">, path: string, fields: Fields): Promise<Answer> {
    const body = new URLSearchParams(secret ? fields : { client_id: id, ...fields });
    const headers: Fields = secret ? { authorization: `Basic ${btoa(`${id}:${secret}`)}` } : {};
    return client().request(path, { method: "POST", body, headers });
  }

  const exchangeAs = (app: TestApp, code: string | null, fields: Fields = {}): Promise<Answer> =>
    callAs(app, "/oauth/token", {
      grant_type: "authorization_code",
      code: code ?? "",
      redirect_uri: app.redirectUri,
      ...fields,
    });

  const refreshAs = (app: TestApp, refresh_token: string): Promise<Answer> =>
    callAs(app, "/oauth/token", { grant_type: "refresh_token", refresh_token });

  const userinfo = (token: string): Promise<Answer> =>
    client().request("/oauth/userinfo", { headers: { authorization: `Bearer ${token}` } });

  /** Single sign-on with PKCE. Returns the token response, or null if the browser got no code. */
  async function enter(browser: Client, app: TestApp, query: Fields = {}) {
    const { verifier, ...challenge } = newPkce();
    const scope = "openid groups offline_access";
    const { code } = parametersOf(await browser.request(authorizePath(app, { scope, ...challenge, ...query })));
    return code ? (await exchangeAs(app, code, { code_verifier: verifier })).body : null;
  }

  /** A browser's cookies on a guarded site, behind a proxy that passes `/.postern/` on. */
  function visitSite({ id, origin }: Pick<TestApp, "id" | "origin">) {
    const { protocol, host } = new URL(origin);
    const headers = { "x-forwarded-proto": protocol.slice(0, -1), "x-forwarded-host": host };
    const site = createClient(origin, { address: server.address, headers });
    const check = (path = "/", more: Fields = {}): Promise<Answer> =>
      site.request(`/auth/gate/${id}`, {
        headers: { "x-forwarded-uri": path, "x-forwarded-method": "GET", accept: "text/html", ...more },
      });
    /** The URL on Postern that a page load is sent to. */
    const leave = async (path = "/"): Promise<string> =>
      (await site.request((await check(path)).location ?? "")).location ?? "";
    /** Goes to Postern and back with `browser`'s cookies. Returns the callback's answer, or null if it stayed there. */
    async function enter(browser: Client, path = "/"): Promise<Answer | null> {
      const { location } = await browser.request(await leave(path));
      return location?.startsWith(`${origin}/`) ? site.request(location) : null;
    }
    return Object.assign(site, { check, leave, enter });
  }

  return { addApp, authorizePath, signInAt, callAs, exchangeAs, refreshAs, userinfo, enter, visitSite };
}

export function newPkce() {
  const verifier = randomBytes(32).toString("base64url");
  return { verifier, code_challenge: hash("sha256", verifier, "base64url"), code_challenge_method: "S256" };
}

export function parametersOf({ location }: Partial<Answer>): Fields {
  return Object.fromEntries(new URL(location ?? "http://none").searchParams);
}

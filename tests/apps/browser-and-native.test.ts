import { describe, expect, test } from "vitest";
import { ROUTES } from "@/lib/api/routes";
import { appsOf, newPkce, parametersOf } from "../support/apps";
import { hiddenFields } from "../support/client";
import { directoryOf } from "../support/directory";
import { APP_CALLBACK, CLIENT_ID } from "../support/postern";
import { newAddress, sharedStack } from "../support/stack";

const stack = await sharedStack();
const { client, smtp, signIn, sql } = stack;
const { admin, inConsole, askHosted } = await directoryOf(stack);
const { addApp, authorizePath, exchangeAs } = appsOf(stack, admin);

const { verifier, ...challenge } = newPkce();

describe("CORS", async () => {
  const spa = await addApp("public", { logoutUris: "https://only-logout.example/" });
  const OPEN = [
    "GET /.well-known/oauth-authorization-server",
    "GET /.well-known/openid-configuration",
    "GET /oauth/jwks",
    "GET /oauth/userinfo",
    `GET /sso/jwks/${CLIENT_ID}`,
    "POST /oauth/revoke",
    "POST /oauth/token",
    "POST /oauth/userinfo",
    "POST /user_management/authenticate",
  ];

  /** The origins that the preflight and the request itself are answered with. */
  async function allowed(route, origin) {
    const [method, path] = route.split(" ");
    const asking = { "access-control-request-method": method, "access-control-request-headers": "authorization" };
    const answers = await Promise.all([
      client().request(path, { method: "OPTIONS", headers: { origin, ...asking } }),
      client().request(path, { method, headers: { origin } }),
    ]);
    for (const { headers } of answers) expect(headers.get("access-control-allow-credentials"), route).toBeNull();
    return answers.map(({ headers }) => headers.get("access-control-allow-origin"));
  }

  test("of all routes and these pages, only what a browser app needs answers, and never with credentials", async () => {
    const routes = ROUTES.map(({ method, path }) => `${method.toUpperCase()} ${path.replace(/:\w+/g, CLIENT_ID)}`);
    const all = [...new Set([...routes, "GET /login", "GET /dashboard"])];
    const answers = await Promise.all(all.map(async (route) => [route, await allowed(route, spa.origin)]));
    const open = answers.filter(([, origins]) => origins.some(Boolean));
    expect(Object.fromEntries(open)).toEqual(
      Object.fromEntries(OPEN.map((route) => [route, [spa.origin, spa.origin]])),
    );
  });

  test("a preflight allows the Authorization header, and answers vary by origin", async () => {
    const headers = { origin: spa.origin, "access-control-request-headers": "authorization" };
    const preflight = await client().request("/oauth/userinfo", { method: "OPTIONS", headers });
    expect([preflight.status, preflight.headers.get("access-control-allow-headers")]).toEqual([204, "authorization"]);
    expect((await client().request("/oauth/jwks", { headers })).headers.get("vary")).toMatch(/origin/i);
  });

  test("only the origins of redirect URIs are answered", async () => {
    const [gate, off] = [await addApp("gate"), await addApp("public")];
    await addApp("public", { redirectUris: "http://[::1]/cb com.example.cors://callback" });
    await inConsole("switchApp", { id: off.id, to: "off" });
    for (const origin of [new URL(APP_CALLBACK).origin, "http://127.0.0.1:5173", "http://[::1]:5173"])
      expect(await allowed("POST /oauth/token", origin)).toEqual([origin, origin]);
    const nearly = [`${spa.origin}:8443`, `${spa.origin}.example`, `${spa.origin}/`, spa.origin.replace("s:", ":")];
    const others = ["null", "*", "com.example.cors://callback", "https://only-logout.example", gate.origin, off.origin];
    for (const origin of [...nearly, ...others])
      expect(await allowed("POST /oauth/token", origin), origin).toEqual([null, null]);
  });
});

describe("a native app by OpenID Connect", async () => {
  const registered = [
    "com.example.app://callback",
    "com.example.app:/cb?a=1",
    "http://127.0.0.1/cb",
    "http://[::1]:80/cb",
  ];
  const app = await addApp("public", { redirectUris: [...registered, "https://native.example/cb"].join("\n") });
  const person = await signIn();
  const ask = (redirect_uri) => person.follow(authorizePath(app, { ...challenge, redirect_uri }));

  test.each([...registered.slice(0, 2), "http://127.0.0.1:49152/cb", "http://[::1]:49152/cb"])(
    "gets its code at %s after a press",
    async (redirect_uri) => {
      const page = await ask(redirect_uri);
      expect(page.status).toBe(200);
      const back = await person.form("/oauth/continue", hiddenFields(page.text));
      expect(back.location.split(/[?&]code=/)[0]).toBe(redirect_uri);
      const exchange = (uri) =>
        exchangeAs(app, parametersOf(back).code, { redirect_uri: uri, code_verifier: verifier });
      expect((await exchange("http://127.0.0.1:49153/cb")).status).toBe(400);
      expect((await exchange(redirect_uri)).status).toBe(200);
    },
  );

  test("needs no press at an https URI", async () => {
    expect((await ask("https://native.example/cb")).location).toContain("https://native.example/cb?code=");
  });

  test.each([
    "com.example.app://callback/",
    "com.example.app://callback?a=1",
    "COM.example.app://callback",
    "http://localhost:49152/cb",
    "http://127.0.0.1:49152/other",
    "http://127.0.0.1:99999/cb",
    "http://127.0.0.1:80@native.example/cb",
    "https://native.example:8443/cb",
  ])("gets nothing at %s", async (uri) => {
    expect(await ask(uri)).toMatchObject({ status: 400, location: null });
  });
});

describe("a native app by the WorkOS API", async () => {
  await inConsole("addUri", { uri: "com.example.workos://callback" });

  test.each(["com.example.workos://callback", "http://127.0.0.1:49152/auth/callback"])(
    "gets its code at %s, and tokens without a key",
    async (redirect_uri) => {
      const [browser, email] = [client(), newAddress()];
      await askHosted(browser, email, { redirect_uri, state: "s", ...challenge });
      const back = await browser.request((await smtp.next(email)).link);
      const { code } = parametersOf(back);
      expect(back.location).toBe(`${redirect_uri}?code=${code}&state=s`);
      const grant = (fields) => client().json("/user_management/authenticate", { client_id: CLIENT_ID, ...fields });
      expect((await grant({ grant_type: "authorization_code", code })).status).toBeGreaterThanOrEqual(400);
      const { refresh_token } = (await grant({ grant_type: "authorization_code", code, code_verifier: verifier })).body;
      expect((await grant({ grant_type: "refresh_token", refresh_token })).body.user.email).toBe(email);
    },
  );

  test.each(["com.example.workos://callback/", "com.example.workos://callback?a=1", "com.example.app://callback"])(
    "gets nothing at %s",
    async (redirect_uri) => {
      const query = new URLSearchParams({
        client_id: CLIENT_ID,
        response_type: "code",
        provider: "authkit",
        redirect_uri,
      });
      expect(await client().request(`/user_management/authorize?${query}`)).toMatchObject({
        status: 422,
        location: null,
      });
    },
  );
});

test.each(["javascript://x/%0aalert(1)", "data://text/html,x", "FILE:///tmp/x", "intent://x"])(
  "%s can be registered on neither side",
  async (uri) => {
    await expect(addApp("public", { redirectUris: uri })).rejects.toThrow("was not added");
    await expect(inConsole("addUri", { uri })).rejects.toThrow("changed nothing");
    expect(await sql("select uri from redirect_uris where uri = $1", uri)).toEqual([]);
  },
);

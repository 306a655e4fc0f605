// A stand-in for a company's OpenID Connect provider, which says whatever a test tells it to.
import { hash, randomUUID } from "node:crypto";
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from "jose";
import { act } from "./actions";
import type { Answer, Client } from "./client";
import { startReceiver } from "./receiver";
import type { Stack } from "./stack";

type Claims = Record<string, unknown>;
type Fields = Record<string, string>;

export type IdentityProvider = Awaited<ReturnType<typeof startIdentityProvider>>;

async function newKey(kid: string = randomUUID()) {
  const { privateKey, publicKey } = await generateKeyPair("ES256");
  return { kid, privateKey, jwk: { ...(await exportJWK(publicKey)), kid } };
}

/** `path` follows the host in its issuer. `{tenantid}` in it is Microsoft's, and is filled in from `tid`. */
export async function startIdentityProvider(path = "") {
  const [clientId, clientSecret] = ["a-client_id", "a secret/with+odd~characters"];
  const codes = new Map<string, { claims: Claims; asked: URLSearchParams }>();
  let key = await newKey();

  async function token(form: URLSearchParams, authorization = ""): Promise<[number, object]> {
    const credentials = atob(authorization.slice("Basic ".length)).split(":").map(decodeURIComponent);
    if (credentials.join() !== [clientId, clientSecret].join()) return [401, { error: "invalid_client" }];
    const { claims, asked } = codes.get(form.get("code") ?? "") ?? {};
    codes.delete(form.get("code") ?? "");
    const challenge = hash("sha256", form.get("code_verifier") ?? "", "base64url");
    if (!claims || challenge !== asked?.get("code_challenge") || form.get("redirect_uri") !== asked.get("redirect_uri"))
      return [400, { error: "invalid_grant" }];
    const [iat, iss] = [Math.floor(Date.now() / 1000), (url + path).replace("{tenantid}", String(claims.tid))];
    const { signWith, ...all } = {
      iss,
      aud: clientId,
      nonce: asked.get("nonce"),
      iat,
      exp: iat + 300,
      ...claims,
    } as Claims;
    const signer = signWith === "another key" ? await newKey(key.kid) : key;
    const id_token =
      signWith === "nothing"
        ? new UnsecuredJWT(all).encode()
        : await new SignJWT(all).setProtectedHeader({ alg: "ES256", kid: signer.kid }).sign(signer.privateKey);
    return [200, { access_token: "unused", token_type: "Bearer", id_token }];
  }

  const { url, requests } = await startReceiver(async (response, request) => {
    const name = request.url.split("/").at(-1) ?? "";
    const settings = {
      issuer: url + path,
      ...Object.fromEntries(["authorization", "token"].map((step) => [`${step}_endpoint`, `${url}/${step}`])),
      jwks_uri: `${url}/keys`,
      id_token_signing_alg_values_supported: ["ES256", "none"],
    };
    const trouble = await provider.trouble(name);
    if (trouble === "drop") return response.destroy();
    const [status, body] =
      trouble ??
      (name === "token"
        ? await token(new URLSearchParams(request.body), request.headers.authorization)
        : [200, name === "keys" ? { keys: [key.jwk] } : settings]);
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });

  const issuer = url + path.replace("{tenantid}", "common");
  const provider = {
    url,
    requests,
    /** For the console's form, and for the command. */
    fields: { issuer, clientId, clientSecret },
    flags: ["--issuer", issuer, "--client-id", clientId, "--client-secret", clientSecret],
    /** Asked first, with the last segment of the path. */
    trouble: (_name: string): [number, object] | "drop" | null | Promise<never> => null,
    async rotateKey({ keepId = false } = {}): Promise<void> {
      key = await newKey(keepId ? key.kid : undefined);
    },
    /** The URL to which it would send a browser back from `location`. */
    answer(location: string | null | undefined, claims: Claims): string {
      if (!location?.startsWith(`${url}/authorization?`)) throw new Error(`The browser was sent to ${location}`);
      const [asked, code] = [new URL(location).searchParams, randomUUID()];
      codes.set(code, { asked, claims: { sub: `id of ${claims.email}`, ...claims } });
      const outcome: Fields = claims.error ? { error: String(claims.error) } : { code };
      return `${asked.get("redirect_uri")}?${new URLSearchParams({ ...outcome, state: asked.get("state") ?? "" })}`;
    },
    /** Goes from one of Postern's URLs to the provider and back, as far as the redirects stay on Postern. */
    async signIn(browser: Client, start: string | Answer, claims: Claims) {
      return browser.follow(provider.answer((await browser.follow(start)).location, claims));
    },
  };
  return provider;
}

let names = 0;

/** Through the console's form. */
export async function addProvider(
  { sql }: Pick<Stack, "sql">,
  admin: Client,
  { fields }: Pick<IdentityProvider, "fields">,
  more: Fields,
) {
  const name = more.name ?? `provider-${++names}`;
  await act(admin, "addProvider", { kind: "oidc", name, ...fields, ...more });
  const [added] = await sql("select id from providers where name = $1", name);
  if (!added) throw new Error(`The provider ${name} was not added`);
  return { id: String(added.id), name, start: `/auth/provider/${name}/start` };
}

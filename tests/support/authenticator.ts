// An authenticator in software, for the tests that need many passkeys or wrong answers. Chromium's is used in the browser.
import { generateKeyPairSync, hash, randomBytes, sign } from "node:crypto";
import { isoCBOR } from "@simplewebauthn/server/helpers";
import { postern } from "./postern";

const [PRESENT, VERIFIED, HAS_CREDENTIAL] = [1, 4, 64];
const encode = (bytes) => Buffer.from(bytes).toString("base64url");

export function newPasskey() {
  const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const id = randomBytes(16);

  function signedParts(type, options, { origin, flags = PRESENT | VERIFIED, ...clientData }, more = []) {
    const clientDataJSON = Buffer.from(JSON.stringify({ type, challenge: options.challenge, origin, ...clientData }));
    const head = Buffer.from([flags | (more.length > 0 ? HAS_CREDENTIAL : 0), 0, 0, 0, 0]);
    return [clientDataJSON, Buffer.concat([hash("sha256", options.rpId ?? options.rp.id, "buffer"), head, ...more])];
  }

  const passkey = {
    id: encode(id),
    handle: null,
    create(options, { fmt = "none", attStmt = new Map(), ...how }) {
      passkey.handle = options.user.id;
      const { x, y } = publicKey.export({ format: "jwk" });
      const key = new Map([
        [1, 2],
        [3, -7],
        [-1, 1],
        [-2, Buffer.from(x, "base64url")],
        [-3, Buffer.from(y, "base64url")],
      ]);
      const credential = [Buffer.alloc(16), Buffer.from([0, id.length]), id, isoCBOR.encode(key)];
      const [clientData, authData] = signedParts("webauthn.create", options, how, credential);
      const attestation = isoCBOR.encode(new Map(Object.entries({ fmt, attStmt, authData })));
      return {
        id: passkey.id,
        response: { clientDataJSON: encode(clientData), attestationObject: encode(attestation) },
      };
    },
    get(options, { userHandle = passkey.handle, ...how }) {
      const [clientData, authData] = signedParts("webauthn.get", options, how);
      const signature = encode(
        sign("sha256", Buffer.concat([authData, hash("sha256", clientData, "buffer")]), privateKey),
      );
      return {
        id: passkey.id,
        response: { clientDataJSON: encode(clientData), authenticatorData: encode(authData), signature, userHandle },
      };
    },
  };
  return passkey;
}

/** What the page's script would send, or else the refusal of the options. `how` spoils the answer. */
export async function answerFor(browser, purpose, passkey, { carried, ...how } = {}) {
  const { body } = await browser.json("/auth/passkey/options", { purpose });
  if (!body.options) return body;
  const answer = passkey[purpose === "add" ? "create" : "get"](body.options, { origin: browser.origin, ...how });
  return { purpose, answer, carried };
}

/** A whole ceremony. Returns where it ends, or `{message}`. */
export async function runCeremony(browser, purpose, passkey, how) {
  const sent = await answerFor(browser, purpose, passkey, how);
  const { location, message } = sent.answer ? (await browser.json("/auth/passkey/verify", sent)).body : sent;
  return location ? browser.follow(location) : { message };
}

export function passkeysOf({ client, server, smtp, sql }) {
  /** Security notices go to the same mailbox, and have no sign-in link. */
  async function nextSignInMail(email) {
    const mail = await smtp.next(email);
    return mail.link ? mail : nextSignInMail(email);
  }

  async function signInByMail(email, browser = client()) {
    await browser.json("/auth/passwordless", { email });
    return Object.assign(browser, { email, ended: await browser.follow((await nextSignInMail(email)).link) });
  }

  async function enrol(browser) {
    const passkey = newPasskey();
    const { message } = await runCeremony(browser, "add", passkey);
    return message ? null : passkey;
  }

  async function signInByOperator(email, browser = client()) {
    const { url } = JSON.parse((await postern(["users", "link", email, "--json"], server.settings)).output);
    await browser.follow(await browser.form(url, { email }));
    return Object.assign(browser, { email });
  }

  /** Makes every sign-in of this address older, also in the tokens that it has given. */
  const age = (email, minutes) =>
    sql(
      `with aged as (
         update user_sessions set proof_times = (select jsonb_object_agg(key, value::bigint - $2::bigint * 60000) from jsonb_each(
           coalesce(proof_times, jsonb_build_object(proof, (extract(epoch from created_at) * 1000)::bigint))))
         where user_id = (select id from users where email = $1) returning id)
       update app_grants
       set proof_times = (select jsonb_object_agg(key, value::bigint - $2::bigint * 60000) from jsonb_each(proof_times))
       where user_session_id in (select id from aged)`,
      email,
      minutes,
    );

  return { nextSignInMail, signInByMail, signInByOperator, enrol, age };
}

import { SESv2Client, SendEmailCommand } from "@aws-sdk/client-sesv2";
import { simpleParser } from "mailparser";
import { Models, ServerClient } from "postmark";
import { Resend } from "resend";
import { beforeEach, describe, expect, test } from "vitest";
import type { Provider } from "@/lib/base/settings/mail-routes";
import { startDns } from "../support/dns";
import { postern } from "../support/postern";
import { waitFor } from "../support/processes";
import {
  KEYS,
  PROVIDERS,
  type Reply,
  SES_KEY_ID,
  SES_REGION,
  startProviderApi,
  startStackOn,
} from "../support/providers";
import { type Received, startReceiver } from "../support/receiver";
import { startSmtp } from "../support/smtp";
import { newAddress } from "../support/stack";

const SENDER = '"Café, Inc." <hello@example.com>';

const resendError = (status: number, name: string, message: string): Reply => ({
  status,
  body: { statusCode: status, name, message },
});
const postmarkError = (status: number, ErrorCode: number, Message: string): Reply => ({
  status,
  body: { ErrorCode, Message },
});
const sesError = (status: number, name: string, message: string): Reply => ({
  status,
  headers: { "x-amzn-errortype": `${name}:detail` },
  body: { message },
});

/** The refusals of a key quote it, which is the worst that a provider or a proxy could do. */
const ERRORS: Record<Provider, Record<"throttled" | "badKey" | "quota" | "address" | "rejected", Reply>> = {
  resend: {
    throttled: { ...resendError(429, "rate_limit_exceeded", "Too many requests."), headers: { "retry-after": "1" } },
    badKey: resendError(400, "validation_error", `API key is invalid: ${KEYS.resend}`),
    quota: resendError(429, "daily_quota_exceeded", "You have reached your daily email sending quota."),
    address: resendError(422, "validation_error", "Invalid `to` field."),
    rejected: resendError(451, "security_error", "We may have found a security issue with the request."),
  },
  postmark: {
    throttled: postmarkError(429, 429, "Rate limit exceeded."),
    badKey: postmarkError(401, 10, `Request does not contain a valid Server token: ${KEYS.postmark}`),
    quota: postmarkError(422, 405, "Not allowed to send: you have run out of credits."),
    address: postmarkError(422, 300, "Error parsing 'To': Illegal email address."),
    rejected: postmarkError(422, 300, "Invalid email request: the message is too large."),
  },
  ses: {
    throttled: sesError(429, "TooManyRequestsException", "Maximum sending rate exceeded."),
    badKey: sesError(403, "InvalidSignatureException", `The signature does not match ${KEYS.ses}`),
    quota: sesError(429, "TooManyRequestsException", "Daily message quota exceeded."),
    address: sesError(400, "BadRequestException", "Illegal address"),
    rejected: sesError(400, "MessageRejected", "Message contains a virus."),
  },
};

async function start(provider: Provider, query = "", settings = {}) {
  const api = await startProviderApi(provider);
  const stack = await startStackOn(
    { ...api, routeUrl: api.routeUrl + query },
    { POSTERN_MAIL_FROM: SENDER, POSTERN_SMTP_TIMEOUT_SECONDS: 2, ...settings },
  );
  const { sql, client, sessionOf } = stack;
  return {
    ...stack,
    api,
    request: (email: string) => client().json("/auth/passwordless", { email }),
    /** The timeline, once the mail has left the queue. */
    async triesAt(email: string) {
      await waitFor("the last try", async () => /accepted|failed/.test((await sessionOf(email)).delivery));
      const { id } = await sessionOf(email);
      return sql("select kind, detail from timeline_entries where session_id = $1 order by created_at", id);
    },
    alarms: () => sql("select reply, fix from failing_routes"),
  };
}

const stacks = {
  resend: await start("resend"),
  postmark: await start("postmark", "&message_stream=sign-in"),
  ses: await start("ses", "&configuration_set=sign-in"),
};

beforeEach(() => {
  for (const { api } of Object.values(stacks)) api.answerWith();
});

describe("the official SDK makes the same request", () => {
  /** Postern's request for a new mail, and what that mail should hold. */
  async function sendOne(provider: Provider) {
    const { api, ask, client, sql } = stacks[provider];
    const to = newAddress();
    const { id: session, link, code } = await ask(client(), to);
    const [{ fingerprint }] = await waitFor("the acceptance", async () => {
      const rows = await sql("select fingerprint from timeline_entries where session_id = $1", session);
      return rows.length > 0 && rows;
    });
    const id = `${session.slice(-26)}-${Number.parseInt(fingerprint, 10)}`;
    const headers = {
      References: `<thread.${id}@example.com>`,
      "X-Entity-Ref-ID": id,
      "Auto-Submitted": "auto-generated",
      "X-Auto-Response-Suppress": "All",
    };
    const [ours] = api.triesFor(to);
    return { api, to, id, link, code, headers, ours, body: JSON.parse(ours.body) };
  }

  function essence({ method, url, headers, body }: Received, ...names: string[]) {
    return { method, url, body: JSON.parse(body), headers: ["content-type", ...names].map((name) => headers[name]) };
  }

  function expectSignInMail({ link, code }: { link: string; code: string }, subject, ...parts): void {
    expect(subject).toMatch(/^Sign in to Postern/);
    expect([link, code]).toEqual([expect.stringContaining("/passwordless/"), expect.stringMatching(/^\d{6}$/)]);
    for (const part of parts) for (const wanted of [link, code]) expect(part).toContain(wanted);
  }

  // Both of the SDK's ways to the instance metadata service are shut: it has its credentials and its defaults mode.
  const sesClient = (endpoint: string, secretAccessKey = KEYS.ses) =>
    new SESv2Client({
      endpoint,
      region: SES_REGION,
      credentials: { accessKeyId: SES_KEY_ID, secretAccessKey },
      defaultsMode: "standard",
      maxAttempts: 1,
    });

  test("Resend", async () => {
    const { api, to, id, headers, ours, body, ...mail } = await sendOne("resend");
    const { subject, html, text } = body;
    expectSignInMail(mail, subject, html, text);
    const { error } = await new Resend(KEYS.resend, { baseUrl: api.url }).emails.send(
      { from: SENDER, to: [to], subject, html, text, headers, tags: [{ name: "postern_mail", value: id }] },
      { idempotencyKey: String(ours.headers["idempotency-key"]) },
    );
    expect(error).toBeNull();
    expect(ours.headers["idempotency-key"]).toContain(id);
    const compared = ["authorization", "idempotency-key"];
    expect(essence(ours, ...compared)).toEqual(essence(api.triesFor(to)[1], ...compared));
    expect(ours.headers["user-agent"]).toBe("Postern");
  });

  test("Postmark, with tracking off", async () => {
    const { api, to, id, headers, ours, body, ...mail } = await sendOne("postmark");
    const { Subject, HtmlBody, TextBody } = body;
    expectSignInMail(mail, Subject, HtmlBody, TextBody);
    await new ServerClient(KEYS.postmark, { useHttps: false, requestHost: `127.0.0.1:${api.port}` }).sendEmail({
      From: SENDER,
      To: to,
      Subject,
      HtmlBody,
      TextBody,
      Headers: Object.entries(headers).map(([name, value]) => new Models.Header(name, value)),
      Metadata: { postern_mail: id },
      MessageStream: "sign-in",
      TrackOpens: false,
      TrackLinks: Models.LinkTrackingOptions.None,
    });
    const compared = ["x-postmark-server-token", "accept"];
    expect(essence(ours, ...compared)).toEqual(essence(api.triesFor(to)[1], ...compared));
  });

  test("SES, with a well-formed mail inside", async () => {
    const { api, to, id, ours, body, ...mail } = await sendOne("ses");
    const Data = Buffer.from(body.Content.Raw.Data, "base64");
    const parsed = await simpleParser(Data);
    expectSignInMail(mail, parsed.subject, parsed.html, parsed.text);
    expect([parsed.from.value, parsed.to.text]).toEqual([[{ name: "Café, Inc.", address: "hello@example.com" }], to]);
    await sesClient(api.url).send(
      new SendEmailCommand({
        Destination: { ToAddresses: [to] },
        Content: { Raw: { Data } },
        EmailTags: [{ Name: "postern_mail", Value: id }],
        ConfigurationSetName: "sign-in",
      }),
    );
    const theirs = api.triesFor(to)[1];
    expect(essence(ours)).toEqual(essence(theirs));
    const scope = ({ headers }: Received) => headers.authorization.split(",")[0].replace(/\/\d{8}\//, "/");
    expect(scope(ours)).toBe(scope(theirs));
    expect(Data.toString().match(/(?<!\r)\n/g)).toBeNull();
  });

  test("SES's signature is the one that the SDK's signer gives", async () => {
    const { api, ours } = await sendOne("ses");
    const { authorization } = ours.headers;
    const names = /SignedHeaders=([^,]+)/.exec(authorization)[1].split(";");
    const signingDate = new Date(
      String(ours.headers["x-amz-date"]).replace(/(....)(..)(..)T(..)(..)/, "$1-$2-$3T$4:$5:"),
    );
    async function signWith(secret: string): Promise<string> {
      const signer = await sesClient(api.url, secret).config.signer({
        name: "sigv4",
        signingName: "ses",
        signingRegion: SES_REGION,
        properties: {},
      });
      // It would add a header with the body's hash. The hash is signed either way.
      const unsignableHeaders = new Set(["x-amz-content-sha256"]);
      const headers = Object.fromEntries(names.map((name) => [name, String(ours.headers[name])]));
      const { method, url: path, body } = ours;
      const request = { method, path, body, headers, protocol: "http:", hostname: "127.0.0.1" };
      return (await signer.sign(request, { signingDate, unsignableHeaders })).headers.authorization;
    }
    expect(names).toEqual(expect.arrayContaining(["host", "x-amz-date"]));
    expect(await signWith(KEYS.ses)).toBe(authorization);
    expect(await signWith("another secret")).not.toBe(authorization);
  });
});

describe.each(PROVIDERS)("%s", (provider) => {
  const { api, server, sql, request, triesAt, alarms, sessionOf } = stacks[provider];
  const errors = ERRORS[provider];
  const retried = (detail: RegExp) => [
    { kind: "mail_deferred", detail: expect.stringMatching(detail) },
    { kind: "mail_accepted", detail: expect.stringMatching(/^200 Accepted as /) },
  ];
  const routeEvents = () => sql("select name from events where name like 'mail_route.%'");

  test("throttling is retried, and raises no alarm", async () => {
    const [email, before] = [newAddress(), await routeEvents()];
    api.answerWith(errors.throttled);
    await request(email);
    expect(await triesAt(email)).toEqual(retried(/^429/));
    expect([api.to(email).length, await routeEvents()]).toEqual([1, before]);
  });

  test("a bad key is a route failure that loses nothing, and is never repeated", async () => {
    const emails = [newAddress(), newAddress(), newAddress()];
    api.script = () => errors.badKey;
    for (const email of emails) await request(email);
    for (const email of emails)
      await expect.poll(() => sessionOf(email)).toMatchObject({ delivery: "retrying", failure_class: "route" });
    await expect
      .poll(alarms)
      .toEqual([{ reply: expect.stringContaining("[secret]"), fix: expect.stringContaining("Check the key") }]);

    api.answerWith();
    for (const email of emails) expect((await triesAt(email)).at(-1).kind).toBe("mail_accepted");
    expect(emails.map((email) => api.to(email).length)).toEqual([1, 1, 1]);
    await expect.poll(alarms).toEqual([]);
    const stored = JSON.stringify([await sql("select * from timeline_entries"), await sql("select * from events")]);
    for (const text of [stored, server.output]) {
      expect(text).toContain("[secret]");
      expect(text).not.toContain(KEYS[provider]);
    }
  });

  test("a spent quota raises the alarm, and the mail waits", async () => {
    const email = newAddress();
    api.script = ({ method }) => (method === "POST" ? errors.quota : null);
    await request(email);
    await expect.poll(alarms).toMatchObject([{ fix: expect.stringContaining("Raise the sending quota") }]);
    api.answerWith();
    expect((await triesAt(email)).at(-1).kind).toBe("mail_accepted");
  });

  test.each(["address", "rejected"] as const)("a refusal of class %s is final", async (failureClass) => {
    const email = newAddress();
    api.answerWith(errors[failureClass]);
    await request(email);
    expect(await triesAt(email)).toMatchObject([{ kind: "mail_failed" }]);
    expect((await sessionOf(email)).failure_class).toBe(failureClass);
    expect([api.triesFor(email).length, await sql("select from outbox"), await alarms()]).toEqual([1, [], []]);
    expect(await sql("select from held_addresses where email = $1", email)).toHaveLength(
      failureClass === "address" ? 1 : 0,
    );
  });

  test.each([
    ["an outage", { status: 503, body: "<h1>Unavailable</h1>" }, /^503/],
    ["a proxy's login page", { status: 200, body: "<h1>Log in</h1>" }, /^200 with no id/],
  ])("%s is retried", async (_, reply, detail) => {
    const email = newAddress();
    api.answerWith(reply);
    await request(email);
    expect(await triesAt(email)).toEqual(retried(detail));
  });

  test("a redirect is not followed, since the key would go with it", async () => {
    const [email, elsewhere] = [newAddress(), await startReceiver()];
    api.answerWith({ status: 307, headers: { location: elsewhere.url } });
    await request(email);
    expect([await triesAt(email), elsewhere.requests]).toEqual([retried(/^307/), []]);
  });

  test("doctor tells a good key from a bad one, and sends nothing", async () => {
    const dns = await startDns();
    const settings = { POSTERN_MAIL_URL: api.routeUrl, POSTERN_MAIL_FROM: SENDER, POSTERN_DNS_SERVERS: dns.address };
    const before = api.requests.length;
    expect((await postern(["doctor"], settings)).output).toMatch(/ok +Mail .*accepts the key/);
    api.script = () => errors.badKey;
    const { status, output } = await postern(["doctor"], settings);
    expect([status, output]).toEqual([1, expect.stringMatching(/fail +Mail .*\[secret\]\n +Fix: Check the key/)]);
    expect(new Set(api.requests.slice(before).map(({ method }) => method))).toEqual(new Set(["GET"]));
  });

  test("an address outside ASCII that it cannot take goes by the fallback, and is not held", async () => {
    const [smtp, email] = [await startSmtp(), "zoë@example.com"];
    const both = await start(provider, "", { POSTERN_MAIL_FALLBACK_URL: smtp.url });
    both.api.answerWith(errors.address);
    await both.request(email);
    expect((await both.triesAt(email)).map(({ kind }) => kind)).toEqual(["mail_deferred", "mail_accepted"]);
    expect([smtp.to(email).length, await both.sql("select from held_addresses")]).toEqual([1, []]);
  });
});

describe("Resend's idempotency key", () => {
  const { api, request, triesAt, sql } = stacks.resend;
  const keysFor = (email: string) => api.triesFor(email).map(({ headers }) => headers["idempotency-key"]);

  test("is the same after a dropped connection and a silence, and new for another mail", async () => {
    const [email, other] = [newAddress(), newAddress()];
    api.answerWith("drop", new Promise(() => {}));
    await request(email);
    expect((await triesAt(email))[1].detail).toBe("The request timed out");
    await request(other);
    await triesAt(other);
    const [key] = keysFor(email);
    expect(keysFor(email)).toEqual([key, key, key]);
    expect(keysFor(other)).toEqual([expect.not.stringContaining(String(key))]);
  });

  test("changes with the mail's words, which Resend would refuse under the old one", async () => {
    const email = newAddress();
    let answer = (_: Reply) => {};
    api.answerWith(new Promise<Reply>((resolve) => (answer = resolve)));
    await request(email);
    await expect.poll(() => keysFor(email)).toHaveLength(1);
    await sql("update passwordless_sessions set expires_at = now() + interval '3 minutes' where email = $1", email);
    answer(resendError(409, "concurrent_idempotent_requests", "The request is still in progress."));
    expect(await triesAt(email)).toMatchObject([{ kind: "mail_deferred" }, { kind: "mail_accepted" }]);
    expect(new Set(keysFor(email)).size).toBe(2);
  });
});

test.each([
  ["resend", { data: [{ name: "example.com", click_tracking: true }] }, /warn +Mail +Resend tracks clicks/],
  ["resend", { name: "restricted_api_key" }, /ok +Mail .*may only send/],
  ["postmark", { DeliveryType: "Sandbox" }, /warn +Mail .*sandbox/],
  ["ses", { SendingEnabled: true, ProductionAccessEnabled: false }, /warn +Mail .*sandbox/],
  ["ses", { SendingEnabled: false }, /fail +Mail .*paused/],
] as const)("doctor reads an account at %s that says %j", async (provider, body, finding) => {
  const [api, dns] = [await startProviderApi(provider), await startDns()];
  api.script = () => ({ status: "name" in body ? 401 : 200, body });
  const settings = { POSTERN_MAIL_URL: api.routeUrl, POSTERN_MAIL_FROM: SENDER, POSTERN_DNS_SERVERS: dns.address };
  expect((await postern(["doctor"], settings)).output).toMatch(finding);
});

// Cases that have to wait out a timeout are in tests/interop/smtp-timeouts.test.ts.
import { generateKeyPairSync } from "node:crypto";
import { dkimVerify } from "mailauth/lib/dkim/verify";
import { describe, expect, test } from "vitest";
import { parseSettings } from "@/lib/base/settings/settings";
import { openTransport } from "@/lib/delivery/mail/routes/open";
import { askWhatItOffers } from "@/lib/delivery/mail/routes/smtp-offers";
import { selfSignedCertificate } from "../support/certificate";
import { startDns } from "../support/dns";
import { postern } from "../support/postern";
import { onCleanup } from "../support/processes";
import { at, DROP, onceAt, outageAt, RELAY_PASSWORD, type Stage, startRelay, startSmtp } from "../support/smtp";
import { newAddress, startStack } from "../support/stack";

const MESSAGE = {
  id: "mail-1",
  to: "ann@example.com",
  subject: "Sign in",
  text: "Hello\n.\n..and on",
  html: "<p>Hello</p>",
  link: null,
  code: "654321",
};

function open(url: string, environment = {}) {
  const settings = parseSettings({ SMTP_URL: url, POSTERN_MAIL_FROM: "hello@example.com", ...environment });
  const transport = openTransport(settings, settings.mailRoutes[0]);
  onCleanup(transport.close);
  return transport;
}

const header = (raw: string, name: string) =>
  new RegExp(`^${name}: *(.*)`, "im").exec(raw.split("\r\n\r\n")[0].replace(/\r\n(?=\s)/g, ""))?.[1];
const verbs = (commands: string[]) => commands.map((line) => line.slice(0, 4)).filter((verb) => verb !== "RSET");

describe("a relay that misbehaves", () => {
  const STAGES: Stage[] = ["greeting", "EHLO", "AUTH", "MAIL", "RCPT", "DATA", "final reply"];

  test.each([
    ["greeting", "421 4.3.2 too busy", "deferred", "route"],
    ["greeting", "554 5.7.1 no service for you", "deferred", "route"],
    ["greeting", DROP, "deferred", "route"],
    ["EHLO", "421 4.7.0 try again later", "deferred", "route"],
    ["EHLO", DROP, "deferred", "route"],
    ["AUTH", "535 5.7.8 bad login", "deferred", "route"],
    ["AUTH", "454 4.7.0 cannot check logins now", "deferred", "route"],
    ["AUTH", DROP, "deferred", "route"],
    ["MAIL", "451 4.3.0 local error", "deferred", "route"],
    ["MAIL", "530 5.7.0 Authentication required", "deferred", "route"],
    ["MAIL", "550 5.4.5 Daily sending quota exceeded", "deferred", "route"],
    ["MAIL", "553 5.1.8 sender domain does not exist", "deferred", "route"],
    ["MAIL", DROP, "deferred", "route"],
    ["RCPT", "450 4.2.0 greylisted", "deferred", undefined],
    ["RCPT", "452 4.2.2 over quota", "deferred", "mailbox_full"],
    ["RCPT", "552 5.2.2 over quota", "failed", "mailbox_full"],
    ["RCPT", "550 5.1.1 no such user", "failed", "address"],
    ["RCPT", "554 5.7.1 Relay access denied", "failed", "rejected"],
    ["RCPT", DROP, "deferred", "route"],
    ["DATA", "451 4.3.0 queue file write error", "deferred", "route"],
    ["DATA", "554 5.7.1 refused by policy", "failed", "rejected"],
    ["DATA", DROP, "deferred", "route"],
    ["final reply", "451 4.3.0 try again", "deferred", "route"],
    ["final reply", "550 5.7.1 looks like spam", "failed", "rejected"],
    ["final reply", "554 this user has no account", "failed", "address"],
    ["final reply", DROP, "deferred", "route"],
  ] as const)("%s: %s is %s (%s)", async (stage, trouble, outcome, failureClass) => {
    // Or the commands up to DATA would all be sent before any is answered.
    const relay = await startRelay(await startSmtp({ hidePIPELINING: true }));
    const transport = open(relay.url);
    relay.trouble = at(stage, trouble);
    const tried = await transport.send(MESSAGE);
    const reached = STAGES.indexOf(stage);
    expect([tried.outcome, tried.failureClass, tried.beforeSending]).toEqual([outcome, failureClass, reached < 3]);
    expect(tried.reply).toEqual(trouble === DROP ? expect.stringMatching(/closed|ECONNRESET/i) : trouble);
    expect(verbs(relay.commands)).toEqual(STAGES.slice(1, Math.min(reached, 5) + 1));
    expect(relay.raw).toHaveLength(stage === "final reply" ? 1 : 0);

    relay.trouble = () => undefined;
    expect((await transport.send({ ...MESSAGE, to: "bo@example.com" })).outcome).toBe("accepted");
    expect((await relay.next("bo@example.com")).recipients).toEqual(["bo@example.com"]);
  });

  test.each([DROP, "421 4.7.0 too many messages on this connection"])(
    "a pooled connection that has run out is replaced, and is no failure of the route: %s",
    async (trouble) => {
      const relay = await startRelay();
      const transport = open(relay.url);
      relay.trouble = (stage, earlier) => (stage === "MAIL" && earlier > 0 ? trouble : undefined);
      await Promise.all([transport.send(MESSAGE), transport.send(MESSAGE)]);
      expect(await transport.send(MESSAGE)).toMatchObject({ outcome: "accepted" });
      expect(relay.raw).toHaveLength(3);
    },
  );

  test("a pooled connection that drops after the final dot gets no second copy in the same try", async () => {
    const relay = await startRelay();
    const transport = open(relay.url);
    relay.trouble = (stage, earlier) => (stage === "final reply" && earlier > 0 ? DROP : undefined);
    await transport.send(MESSAGE);
    await new Promise(setImmediate);
    expect(await transport.send(MESSAGE)).toMatchObject({ outcome: "deferred", failureClass: "route" });
    expect(relay.raw).toHaveLength(2);
  });

  test("a refusal that quotes the login, as typed or as sent, is kept without it", async () => {
    const relay = await startRelay();
    const transport = open(relay.url);
    relay.trouble = (stage) =>
      stage === "AUTH" ? `535 ${relay.commands.at(-1)} ${btoa(RELAY_PASSWORD)} ${RELAY_PASSWORD}` : undefined;
    expect((await transport.send(MESSAGE)).reply).toBe("535 AUTH PLAIN [secret] [secret] [secret]");
    expect((await transport.check()).text).toBe(`${relay.label}: 535 AUTH PLAIN [secret] [secret] [secret]`);
  });
});

describe("on the wire", () => {
  test.each([
    ["https://auth.example.com", "auth.example.com"],
    ["http://192.0.2.7:3000", "[192.0.2.7]"],
    ["http://[2001:db8::7]", "[IPv6:2001:db8::7]"],
  ])("with POSTERN_URL %s, the greeting is EHLO %s", async (url, name) => {
    const relay = await startRelay();
    await open(relay.url, { POSTERN_URL: url, POSTERN_TRUSTED_PROXIES: "0" }).send(MESSAGE);
    expect(relay.commands).toEqual([
      `EHLO ${name}`,
      `AUTH PLAIN ${btoa(`\0postern\0${RELAY_PASSWORD}`)}`,
      "MAIL FROM:<hello@example.com>",
      "RCPT TO:<ann@example.com>",
      "DATA",
    ]);
    expect(relay.raw[0]).toContain("\r\nHello\r\n.\r\n..and on");
  });

  test("SendGrid's options are plain JSON, and turn tracking off in both parts", async () => {
    const relay = await startRelay();
    await open(relay.url).send(MESSAGE);
    expect(JSON.parse(header(relay.raw[0], "X-SMTPAPI")).filters).toEqual({
      clicktrack: { settings: { enable: 0, enable_text: false } },
      opentrack: { settings: { enable: 0 } },
    });
  });

  test("the DKIM signature survives a new Date and Message-ID, but no other change", async () => {
    const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
    const record = `v=DKIM1; k=rsa; p=${publicKey.export({ type: "spki", format: "der" }).toString("base64")}`;
    const resolver = async (name: string) => (name === "s1._domainkey.example.com" ? [[record]] : []);
    const verdicts = async (raw: string) =>
      (await dkimVerify(raw, { resolver })).results.map(({ status }) => status.result);
    const relay = await startRelay();
    await open(relay.url, {
      POSTERN_DKIM_DOMAIN: "example.com",
      POSTERN_DKIM_SELECTOR: "s1",
      POSTERN_DKIM_PRIVATE_KEY: privateKey.export({ type: "pkcs8", format: "pem" }),
    }).send(MESSAGE);
    const [raw] = relay.raw;
    const rewritten = raw
      .replace(/^Date: .*/m, "Date: Thu, 01 Jan 2026 00:00:00 +0000")
      .replace(/^Message-ID: .*/m, "Message-ID: <other@relay.example>");
    expect([header(rewritten, "Message-ID"), header(rewritten, "Date")]).toEqual([
      "<other@relay.example>",
      "Thu, 01 Jan 2026 00:00:00 +0000",
    ]);
    expect([await verdicts(raw), await verdicts(rewritten)]).toEqual([["pass"], ["pass"]]);
    expect(await verdicts(raw.replace("Subject: Sign in", "Subject: Pay now"))).toEqual(["fail"]);
    expect(await verdicts(raw.replace("Hello", "Jello"))).not.toContain("pass");
  });

  test("an address outside ASCII is declared to a relay that offers SMTPUTF8", async () => {
    const relay = await startRelay();
    expect((await open(relay.url).send({ ...MESSAGE, to: "jürgen@example.com" })).outcome).toBe("accepted");
    expect(relay.commands).toContainEqual(expect.stringMatching(/^MAIL FROM:<hello@example.com>.* SMTPUTF8/));
    expect(relay.commands).toContain("RCPT TO:<jürgen@example.com>");
  });
});

describe("what a relay offers", () => {
  const direct = { getSocket: (_options, done) => done(null, false) };

  test("is read from the reply to EHLO, after STARTTLS", async () => {
    const { cert, key } = await selfSignedCertificate();
    const { port } = await startSmtp({ cert, key, disabledCommands: [] });
    const options = { host: "127.0.0.1", port, tls: { ca: cert, servername: "localhost" } };
    const [plain, secured] = [
      await askWhatItOffers({ ...options, ignoreTLS: true }, direct),
      await askWhatItOffers(options, direct),
    ];
    expect(plain).toEqual(expect.arrayContaining(["STARTTLS", "SMTPUTF8"]));
    expect(secured).toEqual(expect.arrayContaining(["AUTH", "SMTPUTF8"]));
    expect(secured).not.toContain("STARTTLS");
  });

  test("is not read from the host names in that reply", async () => {
    const relay = await startRelay();
    const transport = open(relay.url);
    relay.trouble = (stage) =>
      ({ EHLO: "250-smtputf8.example.com Hello auth.example.com\r\n250 8BITMIME", AUTH: "235 fine" })[stage];
    expect(await transport.check()).toMatchObject({ level: "fail", text: expect.stringContaining("offers no AUTH") });
    expect((await transport.send({ ...MESSAGE, to: "jürgen@example.com" })).reply).toContain("does not offer SMTPUTF8");
  });
});

describe("a sign-in mail", async () => {
  const relay = await startRelay(await startSmtp({ hideSMTPUTF8: true }));
  const { sql, client, sessionOf } = await startStack({ SMTP_URL: relay.url });
  const request = (email: string) => client().json("/auth/passwordless", { email });
  const tries = (email: string) =>
    sql(
      "select kind, detail from timeline_entries t join passwordless_sessions s on s.id = session_id where email = $1 order by t.created_at",
      email,
    );
  const finalFailure = async (email: string) => {
    await expect.poll(async () => (await sessionOf(email)).delivery).toBe("failed");
    const events = await sql(
      "select data from events where name = 'passwordless_session.send_failed' and subject = $1",
      email,
    );
    expect(await sql("select 1 from outbox")).toEqual([]);
    return events.map(({ data }) => data.failure_class);
  };

  test("outlasts a spell of refused logins", async () => {
    const email = newAddress();
    relay.trouble = outageAt("AUTH", "535 5.7.8 bad login");
    await request(email);
    await expect.poll(() => sessionOf(email)).toMatchObject({ delivery: "retrying", failure_class: "route" });
    relay.trouble = () => undefined;
    await expect.poll(() => sessionOf(email)).toMatchObject({ delivery: "accepted", failure_class: null });
    expect((await tries(email))[0]).toEqual({ kind: "mail_deferred", detail: "535 5.7.8 bad login" });
    expect(relay.to(email)).toHaveLength(1);
  });

  test("keeps its Message-ID when it has to be sent again", async () => {
    const email = newAddress();
    relay.trouble = onceAt("final reply", () => DROP);
    await request(email);
    await expect.poll(async () => (await sessionOf(email)).delivery).toBe("accepted");
    const [first, ...others] = relay.raw
      .filter((raw) => header(raw, "To") === email)
      .map((raw) => header(raw, "Message-ID"));
    expect(first).toMatch(/^<\w{26}-\d+@localhost>$/);
    expect(others).toEqual([first]);
  });

  test("to an address outside ASCII fails for good, and says why, where SMTPUTF8 is not offered", async () => {
    const email = "jürgen@example.com";
    relay.trouble = () => undefined;
    await request(email);
    expect(await finalFailure(email)).toEqual(["rejected"]);
    expect(await tries(email)).toEqual([
      { kind: "mail_failed", detail: expect.stringContaining("not offer SMTPUTF8") },
    ]);
    expect(relay.commands.join()).not.toContain("rgen@");
  });

  test.each([
    ["552 5.2.2 over quota", "mailbox_full"],
    ["554 this user has no account", "address"],
  ])("that is refused with %s fails as %s, and raises no alarm", async (reply, failureClass) => {
    const email = newAddress();
    relay.trouble = at("RCPT", reply);
    await request(email);
    expect(await finalFailure(email)).toEqual([failureClass]);
    expect(await sql("select * from failing_routes")).toEqual([]);
  });
});

test("doctor fails a relay without AUTH, an SPF record that allows nobody and a bogus DMARC policy", async () => {
  const [relay, dns] = [
    await startRelay(await startSmtp({ disabledCommands: ["STARTTLS", "AUTH"] })),
    await startDns(),
  ];
  Object.assign(dns.txt, { "example.com": ["v=spf1 -all"], "_dmarc.example.com": ["v=DMARC1; p=bogus"] });
  const { status, output } = await postern(["doctor"], {
    SMTP_URL: relay.url,
    POSTERN_MAIL_FROM: "hello@example.com",
    POSTERN_DNS_SERVERS: dns.address,
  });
  expect(status).toBe(1);
  expect(output).toMatch(/fail +SMTP .*offers no AUTH.*\n +Fix: .*remove the user and password from SMTP_URL/);
  expect(output).toMatch(/fail +SPF .*allows no server.*\n +Fix: Add include:/);
  expect(output).toMatch(/fail +DMARC .*p=bogus.*\n +Fix: Set p to none, quarantine or reject/);
  expect(verbs(relay.commands)).not.toContain("MAIL");
});

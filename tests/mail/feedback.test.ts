import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { act } from "../support/actions";
import {
  basic,
  feedbackTo,
  PASSWORD,
  reportOf,
  SIGNING_SECRET,
  sesEvent,
  signed,
  snsNotification,
  submitFormWith,
  TOPIC,
} from "../support/feedback";
import {
  expectEachReportShown,
  METRICS_TOKEN,
  NEWER_SECRET,
  SHOWN,
  startFeedbackStack,
} from "../support/feedback-stack";
import { PROVIDERS, startProviderRelay } from "../support/providers";
import { startReceiver } from "../support/receiver";
import { sharedStack } from "../support/stack";

// Mail sent by the APIs needs a server for each, so its reports are tested in the interop suite.
const bySmtp = await startFeedbackStack(await startProviderRelay());
const { call, report, send, read, sql, sessionOf, eventsOf, admin } = bySmtp;

/** All that feedback can change. */
const everything = () =>
  Promise.all(
    ["mail_reports", "held_addresses", "sns_subscriptions", "passwordless_sessions"]
      .map((table) => sql(`select * from ${table} order by 1, 2, 3`))
      .concat(sql("select count(*) from events")),
  );

describe.each(PROVIDERS)("%s", (provider) => {
  test("reports on mail sent by SMTP reach the console and the events", () => expectEachReportShown(bySmtp, provider));

  test("a forged call is refused and changes nothing", async () => {
    const body = JSON.stringify(reportOf(provider, "complained", await send()));
    const minutesOff = (minutes: number) => new Date(Date.now() + minutes * 60_000);
    const proofs =
      provider === "resend"
        ? [
            signed(body, `whsec_${btoa("some other secret")}`),
            signed(`${body} `),
            signed(body, SIGNING_SECRET, minutesOff(-10)),
            signed(body, SIGNING_SECRET, minutesOff(10)),
            { ...signed(body), "svix-id": "msg_another" },
            { ...signed(body), "svix-signature": "v1," },
            basic(),
          ]
        : [basic("wrong"), basic(""), basic(`${PASSWORD}x`), { authorization: "Basic !" }, signed(body)];
    const before = await everything();
    for (const proof of [{}, ...proofs]) {
      const { status, headers } = await call(provider, body, proof);
      // SNS sends its password only after a challenge.
      expect([status, headers.get("www-authenticate")?.startsWith("Basic") ?? false]).toEqual([
        401,
        provider !== "resend",
      ]);
    }
    expect(await everything()).toEqual(before);
  });

  test("an oversized or malformed call is refused and changes nothing", async () => {
    const good = reportOf(provider, "bounced", await send());
    const incomplete = {
      resend: [{ type: "email.bounced" }, { type: "email.bounced", data: { email_id: 1 } }],
      postmark: [{ RecordType: "Bounce" }, { ...good, Type: undefined }],
      ses: [snsNotification("{"), snsNotification({ eventType: "Bounce" }), { Type: "SubscriptionConfirmation" }],
    }[provider];
    const before = await everything();
    expect((await call(provider, { ...good, padding: "x".repeat(1024 * 1024) })).status).toBe(413);
    for (const body of ["", "{", "null", "[]", "{}", JSON.stringify(good).slice(0, -1), ...incomplete])
      expect([400, 422], JSON.stringify(body)).toContain((await call(provider, body)).status);
    expect(await everything()).toEqual(before);
  });

  test("a report on someone else's mail, or of another kind, is acknowledged and ignored", async () => {
    const ours = await send();
    const foreign = { ...ours, headers: [], providerId: randomUUID() };
    const otherKinds = {
      resend: [
        { type: "email.opened", data: { email_id: ours.providerId } },
        { type: "domain.updated", data: {} },
      ],
      postmark: [{ RecordType: "Open" }, reportOf(provider, "bounced", ours, { bounce: { Type: "AutoResponder" } })],
      ses: [
        snsNotification({ ...sesEvent("delivered", ours), eventType: "Send" }),
        snsNotification("Successfully validated SNS topic for Amazon SES event publishing."),
        { Type: "UnsubscribeConfirmation" },
      ],
    }[provider];
    const strangers = [
      foreign,
      { ...foreign, providerId: "\0" },
      { ...foreign, tags: { postern_mail: `${"0".repeat(26)}-1` } },
    ].map((mail) => reportOf(provider, "complained", mail));
    const before = await everything();
    for (const body of [...strangers, ...otherKinds]) expect((await call(provider, body)).status).toBe(200);
    expect(await everything()).toEqual(before);
  });
});

test("the routes are off without a secret", async () => {
  const off = feedbackTo(await sharedStack());
  for (const provider of PROVIDERS) expect((await off.call(provider, {})).status).toBe(404);
});

test("any secret in the list will do, so that one can be replaced", async () => {
  const mail = await send();
  const body = JSON.stringify(reportOf("resend", "delivered", mail));
  await call("resend", body, signed(body, NEWER_SECRET));
  expect((await sessionOf(mail.to)).mail_fate).toBe("delivered");
});

test("SES's notifications for an identity, which have no tags, are matched by its id or by the headers", async () => {
  const [viaSmtp, byHeaders] = await Promise.all([send(), send()]);
  const { delivery } = sesEvent("delivered", viaSmtp);
  const notification = (mail: object) => ({ notificationType: "Delivery", delivery, mail });
  await call("ses", snsNotification(notification({ messageId: viaSmtp.providerId })));
  // Without the envelope, as "raw message delivery" sends it.
  await call("ses", notification({ messageId: randomUUID(), headers: byHeaders.headers }));
  const sessions = await Promise.all([sessionOf(viaSmtp.to), sessionOf(byHeaders.to)]);
  expect(sessions.map(({ mail_fate }) => mail_fate)).toEqual(["delivered", "delivered"]);
});

test.each([
  ["resend", "mailbox_full", "The recipient's inbox was full.", { type: "Transient", subType: "MailboxFull" }],
  ["resend", "address", "Sending to it again may hurt your reputation as spam does.", {}],
  ["postmark", "mailbox_full", "smtp; 552 5.2.2 over quota", { Type: "SoftBounce" }],
  ["postmark", "address", "smtp; 550 5.2.1 mailbox disabled", { Type: "SoftBounce" }],
  ["postmark", "rejected", "smtp; 550 refused", { Type: "DMARCPolicy" }],
  ["ses", "mailbox_full", "", { bounceType: "Transient", bounceSubType: "MailboxFull" }],
  ["ses", "rejected", "smtp; 550 5.7.1 listed as spam", {}],
  ["ses", "rejected", "smtp; 554 4.4.7 Message expired", { bounceType: "Transient" }],
] as const)("a bounce from %s has the class %s for “%s”", async (provider, failureClass, said, bounce) => {
  const mail = await send();
  await report(provider, "bounced", mail, { said, bounce });
  expect(await sessionOf(mail.to)).toMatchObject({ mail_fate: "bounced", failure_class: failureClass });
  const held = await sql("select from held_addresses where email = $1", mail.to);
  expect(held).toHaveLength(failureClass === "address" ? 1 : 0);
});

test("a repeated report counts once, even when the copies come together", async () => {
  const mail = await send();
  async function counted(): Promise<number> {
    const { text } = await admin.request("/metrics", { headers: { authorization: `Bearer ${METRICS_TOKEN}` } });
    return Number(/mail_reports_total\{provider="ses",kind="bounced"\} (\d+)/.exec(text)?.[1] ?? 0);
  }
  const before = await counted();
  await Promise.all([1, 2, 3, 4].map(() => report("ses", "bounced", mail)));
  expect([(await eventsOf(mail)).length, (await counted()) - before]).toEqual([1, 1]);
  expect((await read(`/admin/sessions/${mail.id}`)).match(/Mail bounced/g)).toHaveLength(1);
});

test.each([
  ["delayed", "delivered"],
  ["delayed", "bounced"],
  ["delivered", "bounced"],
  ["delivered", "complained"],
] as const)("%s gives way to %s in either order", async (weaker, stronger) => {
  for (const order of [
    [weaker, stronger],
    [stronger, weaker],
  ]) {
    const mail = await send();
    for (const kind of order) await report("postmark", kind, mail);
    expect([(await sessionOf(mail.to)).mail_fate, (await eventsOf(mail)).length]).toEqual([stronger, 2]);
  }
});

test("the timeline goes by the provider's times, as far as they can be true", async () => {
  const mail = await send();
  await report("ses", "delivered", mail, { at: new Date("2999-01-01") });
  await report("ses", "delayed", mail, { at: new Date("2001-01-01") });
  const page = await read(`/admin/sessions/${mail.id}`);
  expect(page).toMatch(/Mail accepted by the server.*Mail delayed.*Mail delivered/);
  expect(await sql("select from mail_reports where at > now() + interval '1 minute'")).toEqual([]);
});

describe("an attempt that was mailed twice", () => {
  async function sendTwice() {
    const first = await send();
    await act(admin, "sendAgain", { id: first.id });
    return [first, await bySmtp.accepted(first.to)];
  }

  test("is delivered if either mail was", async () => {
    const [first, second] = await sendTwice();
    await report("ses", "delivered", second);
    await report("ses", "bounced", first, { said: "552 5.2.2 over quota" });
    expect(await sessionOf(first.to)).toMatchObject({ mail_fate: "delivered", failure_class: null });
  });

  test("has a verdict that quotes the newer mail's bounce, whichever came last", async () => {
    const [first, second] = await sendTwice();
    await report("ses", "bounced", second);
    await report("ses", "bounced", first, { said: "552 5.2.2 over quota" });
    expect(await read(`/admin/sessions/${first.id}`)).toContain(SHOWN.bounced[1]);
  });
});

test("a bounce that quotes the mail shows neither its link nor its code, and may hold any character", async () => {
  const mail = await send();
  await report("postmark", "bounced", mail, { said: `554 spam:\0\r\n${mail.link} and ${mail.code} <b>\ud800` });
  expect(await read(`/admin/sessions/${mail.id}`)).toContain("554 spam: [link] and [code] &lt;b&gt;");
});

test("a late report is taken after the secret that made the link has been retired", async () => {
  const mail = await send();
  await sql("update passwordless_sessions set secret_id = 'retired' where id = $1", mail.id);
  await report("ses", "bounced", mail);
  expect((await sessionOf(mail.to)).mail_fate).toBe("bounced");
});

test("a late report changes an hour that was already added up", async () => {
  const mail = await send();
  await sql(
    `update passwordless_sessions set status = 'expired', created_at = now() - interval '3 days',
       expires_at = now() - interval '71 hours' where id = $1`,
    mail.id,
  );
  await sql("delete from hourly_tallies");
  await bySmtp.maintain();
  expect(await sql("select from hourly_tallies where (tally->>'asked')::int = 1")).toHaveLength(1);
  const complaints = async () => Number(/Reported as spam (\d+)/.exec(await read("/admin?period=7d"))[1]);
  const before = await complaints();
  await report("postmark", "complained", mail);
  expect(await complaints()).toBe(before + 1);
});

test("an SNS subscription's URL is shown to admins, and never fetched", async () => {
  const sns = await startReceiver();
  const confirmation = (SubscribeURL: string) => ({ Type: "SubscriptionConfirmation", TopicArn: TOPIC, SubscribeURL });
  expect((await call("ses", confirmation(`${sns.url}/forged`), {})).status).toBe(401);
  expect((await call("ses", confirmation("javascript:void(0)"))).status).toBe(422);
  for (const path of ["older", "newer"])
    expect((await call("ses", confirmation(`${sns.url}/${path}`))).status).toBe(200);
  const page = await read("/admin/mail");
  expect([page.includes(TOPIC), page.match(/forged|older|newer/g)]).toEqual([true, ["newer"]]);
  await act(admin, "dismissSubscription", { topic: TOPIC });
  expect([(await read("/admin/mail")).includes(TOPIC), sns.requests]).toEqual([false, []]);
});

test("the Mail page shows the URLs to paste, and the password only on request", async () => {
  const { text } = await admin.request("/admin/mail");
  for (const provider of PROVIDERS) expect(text).toContain(`/mail/feedback/${provider}`);
  for (const secret of [SIGNING_SECRET, PASSWORD, encodeURIComponent(PASSWORD)]) expect(text).not.toContain(secret);
  expect((await submitFormWith(admin, "/admin/mail", "ses")).text).toContain(
    `postern:${encodeURIComponent(PASSWORD)}@localhost:${bySmtp.server.port}/mail/feedback/ses`,
  );
});

test.each([
  ["Permanent", "smtp; 550 5.7.1 Rejected by the domain's DMARC policy"],
  ["Transient", "smtp; 550 5.7.26 This mail is unauthenticated"],
])("Resend's %s bounce is read by the server's own reply, and holds no address back", async (type, reply) => {
  const mail = await send();
  const message = "The recipient's email provider sent a bounce message, but didn't specify the reason.";
  await report("resend", "bounced", mail, { bounce: { type, message, diagnosticCode: [null, reply] } });
  expect(await sessionOf(mail.to)).toMatchObject({ mail_fate: "bounced", failure_class: "rejected" });
  expect(await read(`/admin/sessions/${mail.id}`)).toContain(reply);
  expect(await sql("select from held_addresses where email = $1", mail.to)).toEqual([]);
});

test("a complaint from SES's suppression list says that the mail was never sent", async () => {
  const mail = await send();
  const complaint = { complaintSubType: "OnAccountSuppressionList" };
  await call("ses", snsNotification({ ...sesEvent("complained", mail), complaint }));
  const page = await read(`/admin/sessions/${mail.id}`);
  expect(page).toContain("Suppressed by Amazon SES, and never sent");
  expect(page).not.toMatch(/as spam|no such address/);
});

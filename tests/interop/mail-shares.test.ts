// Invitations never cost anyone their sign-in mail, and a route that takes no mail raises the alarm.
import { expect, test } from "vitest";
import { wordsOf } from "../support/feedback";
import { ADMIN } from "../support/postern";
import { waitFor } from "../support/processes";
import { startProviderApi, startStackOn } from "../support/providers";
import { at, startRelay, startSmtp } from "../support/smtp";
import { newAddress, startStack } from "../support/stack";

const THROTTLED = { status: 429, body: { name: "rate_limit_exceeded", message: "Too many requests." } };
const OVER_QUOTA = {
  status: 429,
  body: { name: "daily_quota_exceeded", message: "You have reached your daily quota." },
};

async function inviteSome({ api }, count) {
  const emails = Array.from({ length: count }, () => newAddress());
  for (const email of emails) await api("POST", "/user_management/invitations", { email });
  return emails;
}

test("invitations leave half of a daily quota, say so, and go on when it frees up", async () => {
  const resend = await startProviderApi("resend");
  const mails = () => resend.requests.filter(({ method }) => method === "POST").length;
  resend.script = () => (mails() > 10 ? OVER_QUOTA : null);
  const stack = await startStackOn(resend, { POSTERN_MAIL_DAILY_QUOTA: 10 });
  const admin = await stack.signIn(ADMIN);
  const invited = await inviteSome(stack, 7);
  await expect
    .poll(async () => wordsOf(await admin.request("/admin/invitations")))
    .toContain("3 invitations are waiting to be mailed. 5 mails left in the last day");
  for (let count = 0; count < 5; count++) expect(await (await stack.signIn()).whoAmI()).not.toBeNull();
  expect(mails()).toBe(10);

  resend.script = () => null;
  await stack.sql("delete from limit_counters where key like 'mail_sent %'");
  for (const email of invited) await resend.next(email);
});

test("by default, invitations leave a provider's second request in each second to sign-in mail", async () => {
  const resend = await startProviderApi("resend");
  const stack = await startStackOn(resend, { POSTERN_MAIL_INVITATIONS_PER_MINUTE: undefined });
  const started = Date.now();
  for (const email of await inviteSome(stack, 4)) await resend.next(email);
  expect(Date.now() - started).toBeGreaterThanOrEqual(3000);
});

test("invitations wait while a sign-in mail does", async () => {
  const resend = await startProviderApi("resend");
  const stack = await startStackOn(resend);
  const email = newAddress();
  resend.script = ({ body }) => (body.includes(email) && resend.triesFor(email).length <= 3 ? THROTTLED : null);
  await stack.client().json("/auth/passwordless", { email });
  await waitFor("a first try", async () => (await stack.sessionOf(email)).delivery === "retrying");
  const [invited] = await inviteSome(stack, 1);
  await resend.next(invited);
  expect(resend.to(email)).toHaveLength(1);
});

async function expectAlarmAndFallback(stack, fallback, fix) {
  await waitFor("the alarm", async () => {
    const email = newAddress();
    await stack.client().json("/auth/passwordless", { email });
    await fallback.next(email);
    return (await stack.sql("select from failing_routes")).length > 0;
  });
  expect(await stack.sql("select fix from failing_routes")).toEqual([{ fix: expect.stringMatching(fix) }]);
}

const UNVERIFIED =
  "Email address is not verified. The following identities failed the check in region EU-WEST-1: me@acme.example";
const SENDER = {
  POSTERN_MAIL_FROM: "me@acme.example",
  POSTERN_LIMIT_MAIL_PER_HOUR: 100_000,
  POSTERN_SMTP_TIMEOUT_SECONDS: 1,
};

test.each([
  [
    "postmark",
    { status: 422, body: { ErrorCode: 400, Message: "The 'From' address you supplied is not a Sender Signature." } },
    /POSTERN_MAIL_FROM/,
  ],
  [
    "ses",
    { status: 400, headers: { "x-amzn-errortype": "MessageRejected" }, body: { message: UNVERIFIED } },
    /POSTERN_MAIL_FROM/,
  ],
  [
    "resend",
    { status: 422, body: { name: "invalid_from_address", message: "Invalid `from` field." } },
    /POSTERN_MAIL_FROM/,
  ],
  ["resend", THROTTLED, /quota/],
])("%s, answering every mail with %j, raises the alarm and mail takes the fallback", async (provider, reply, fix) => {
  const [main, fallback] = [await startProviderApi(provider), await startSmtp()];
  main.script = ({ method }) => (method === "POST" ? reply : null);
  await expectAlarmAndFallback(
    await startStackOn(main, { ...SENDER, POSTERN_MAIL_FALLBACK_URL: fallback.url }),
    fallback,
    fix,
  );
});

test.each([
  ["MAIL", "550 5.7.1 Sender not allowed"],
  ["RCPT", "553 5.7.1 <me@acme.example>: Sender address rejected: not owned by user postern"],
  ["DATA", `554 Message rejected: ${UNVERIFIED}`],
])("an SMTP server that refuses the sender at %s does too", async (stage, reply) => {
  const [main, fallback] = [await startRelay(), await startSmtp()];
  main.trouble = at(stage, reply);
  const stack = await startStack({ ...SENDER, SMTP_URL: main.url, POSTERN_MAIL_FALLBACK_URL: fallback.url });
  await expectAlarmAndFallback(stack, fallback, /POSTERN_MAIL_FROM/);
});

import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseProviderUrl } from "@/lib/base/settings/mail-routes";
import { parseSettings } from "@/lib/base/settings/settings";
import { classifySmtp } from "@/lib/delivery/mail/classify";
import { withoutSecrets } from "@/lib/delivery/mail/redact";
import { checkDmarc } from "@/lib/operations/doctor/dmarc";
import { checkSpf } from "@/lib/operations/doctor/spf";
import { startDns } from "../support/dns";

fc.configureGlobal({ seed: 20261221, numRuns: 2000 });
const spliced = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((parts) => parts.join(""));

describe("route URLs", () => {
  test("any printable secret comes back from its encoded form, and stays out of the label", () =>
    fc.assert(
      fc.property(fc.stringMatching(/^[!-~]{12,40}$/), (secret) => {
        const encoded = encodeURIComponent(secret);
        for (const [url, label] of [
          [`resend://${encoded}@default`, "Resend"],
          [`postmark://${encoded}@default`, "Postmark"],
          [`ses://AKIA1:${encoded}@eu-west-1`, "Amazon SES in eu-west-1"],
        ])
          expect(parseSettings({ POSTERN_MAIL_URL: url }).mailRoutes).toMatchObject([{ label, target: { secret } }]);
      }),
      { numRuns: 200 },
    ));

  test("an AWS secret can be pasted as it is", () =>
    fc.assert(
      fc.property(fc.stringMatching(/^[A-Za-z0-9/+]{40}$/), (secret) => {
        expect(parseProviderUrl(`ses://AKIA1:${secret}@us-gov-west-1?configuration_set=a`)).toEqual({
          kind: "ses",
          keyId: "AKIA1",
          secret,
          region: "us-gov-west-1",
          endpoint: "https://email.us-gov-west-1.amazonaws.com",
          channel: "a",
        });
      }),
      { numRuns: 200 },
    ));

  test("a mangled one is refused without being repeated, or keeps its key off plain HTTP", () =>
    fc.assert(
      fc.property(
        fc.constantFrom("resend://hunter2", "POSTMARK://hunter2", "ses://id:hunter2"),
        fc.constantFrom("@default", "@eu-west-1", "", "%@default", "\n@default", ":x@default"),
        fc.constantFrom("", "?endpoint=", "?endpoint=http://", "?endpoint=https://", "?hunter2="),
        spliced("localhost", "example.com", ".", "/", "@", ":", "?", "#", "%", "&"),
        (...parts) => {
          const parsed = parseProviderUrl(parts.join(""));
          if (typeof parsed === "string") expect(parsed).not.toContain("hunter2");
          else {
            expect(parsed.secret).toBe("hunter2");
            expect(parsed.endpoint).toMatch(/^(https:\/\/|http:\/\/([^/]*\.)?localhost\.?(\/|$))/);
            // The API's path is put after it.
            expect(new URL(`${parsed.endpoint}/emails`).pathname).toMatch(/\/emails$/);
          }
        },
      ),
    ));
});

describe("SMTP replies", () => {
  const WORDS = [
    "daily",
    "starttls",
    "throttled",
    "spam",
    "credits",
    "overquota",
    "5.7.8",
    "5.2.2",
    "4.3.2",
    "greylist",
  ];
  const words = spliced(...WORDS.map((word) => `${word} `), "no such user ", "5.1.1 ", "\n");
  const command = fc.constantFrom("MAIL FROM", "RCPT TO", "DATA");

  test.each([
    ["550 5.1.1 <a@example.com>: Recipient address rejected: User unknown", "failed", "address"],
    ["550 5.1.1 daily... User unknown", "failed", "address"],
    ["552 5.2.2 mailbox credits is full", "failed", "mailbox_full"],
    ["550 mailbox unavailable", "failed", "address"],
    ["553 5.7.1 <a@example.com>: Sender address rejected: not owned by user", "deferred", "route"],
    ["550 5.7.1 <a@b.example>: Recipient address rejected: host said: Sender address rejected", "failed", "rejected"],
    ["550 5.2.1 This account is suspended", "failed", "address"],
    ["554 5.7.1 Client host blocked using a list", "failed", "rejected"],
    ["450 4.1.2 <a@example.com>: Domain not found", "deferred", undefined],
    ["452 4.3.1 Insufficient system resources", "deferred", "route"],
    ["454 Throttling failure: Maximum sending rate exceeded", "deferred", "route"],
  ])("%s, to RCPT, is %s (%s)", (reply, outcome, failureClass) =>
    expect(classifySmtp(reply, "RCPT TO")).toEqual({ outcome, failureClass }),
  );

  test("only a 5xx about the mail is final, and then it has a class that is not the route", () =>
    fc.assert(
      fc.property(fc.integer({ min: 200, max: 599 }), words, command, (code, text, refused) => {
        const { outcome, failureClass } = classifySmtp(`${code} ${text}`, refused);
        expect(outcome).toBe(code >= 500 && failureClass !== "route" ? "failed" : "deferred");
        if (code >= 500) expect(failureClass).toBeDefined();
      }),
    ));

  test("whatever is said while connecting or logging in is the route's failure", () =>
    fc.assert(
      fc.property(
        fc.integer({ min: 400, max: 599 }),
        words,
        fc.constantFrom("CONN", "EHLO", "STARTTLS", "AUTH PLAIN", undefined),
        (code, text, refused) => {
          expect(classifySmtp(`${code} ${text}`, refused)).toEqual({ outcome: "deferred", failureClass: "route" });
        },
      ),
    ));

  test("the words of a quoted address change nothing", () =>
    fc.assert(
      fc.property(
        fc.constantFrom("550 # unknown", "450 # try later", "554 # refused", "552 # over quota", "451 #"),
        fc.constantFrom(...WORDS),
        fc.constantFrom(...WORDS),
        command,
        (reply, local, domain, refused) => {
          expect(classifySmtp(reply.replace("#", `<${local}@${domain}.example>`), refused)).toEqual(
            classifySmtp(reply.replace("#", "<ann@example.com>"), refused),
          );
        },
      ),
    ));
});

describe("redaction", () => {
  const token = fc.stringMatching(/^[0-9a-f]{32}$/);
  const filler = spliced(" ", "550 ", "<", ">", '"', "\r\n", "\0", ": ", "é");

  test("leaves one short line with no link, code or password", () =>
    fc.assert(
      fc.property(token, fc.stringMatching(/^[A-Z!$*(]{8,20}$/), filler, filler, (secret, password, a, b) => {
        const reply = [`https://example.com/passwordless/${secret}/confirm`, secret, "654321", password].join(
          ` ${a}${b}`,
        );
        const shown = withoutSecrets(reply.repeat(8), "654321", [password]);
        for (const hidden of [secret, "654321", password]) expect(shown).not.toContain(hidden);
        expect(shown).toMatch(/^\P{Cc}{1,500}$/u);
      }),
      { numRuns: 300 },
    ));

  test("hides all of a password that looks partly like a link's token", () =>
    fc.assert(
      fc.property(token, (start) => {
        const password = `${start}-1a2b3c4d-5e6f7a8b`;
        expect(withoutSecrets(`535 ${password} is wrong`, null, [password])).toBe("535 [secret] is wrong");
      }),
      { numRuns: 50 },
    ));

  test("leaves an ordinary reply alone, even if it holds a short password", () =>
    expect(withoutSecrets("550 5.1.1 no such user", "654321", ["user", ""])).toBe("550 5.1.1 no such user"));
});

describe("doctor's view of the sender's DNS", () => {
  async function publish(txt: Record<string, string[]>, route = "smtp://127.0.0.1") {
    const dns = await startDns();
    Object.assign(dns.txt, txt);
    return parseSettings({
      POSTERN_MAIL_URL: route,
      POSTERN_MAIL_FROM: "hello@mail.example.com",
      POSTERN_DNS_SERVERS: dns.address,
    });
  }
  const finding = (level: string, text: string) => ({
    level,
    text: expect.stringContaining(text),
    ...(level !== "ok" && { fix: expect.any(String) }),
  });
  const includes = (count: number) => `v=spf1 ${"include:a.example ".repeat(count)}-all`;
  const OTHERS = {
    "a.example": ["v=spf1 ip4:192.0.2.0/24 -all"],
    "nine.example": [includes(9)],
    "nobody.example": ["v=spf1 -all"],
  };

  test.each([
    [["v=spf1 mx a:relay.example/24 ip6:2001:db8::/32 ~all", "verification=1"], "ok", "v=spf1 mx"],
    [["V=SPF1 redirect=a.example"], "ok", "redirect"],
    [["v=spf1 include:%{d}.example -all"], "ok", "include"],
    [[includes(10)], "ok", "include"],
    [["v=spf1 include:nine.example -all"], "ok", "nine"],
    [["v=spf1 mx -all include:missing.example"], "ok", "mx"],
    [[], "warn", "no SPF record"],
    [["v=spf10 mx"], "warn", "no SPF record"],
    [["v=spf1 +all"], "warn", "lets anyone"],
    [["v=spf1 -all"], "fail", "allows no server"],
    [["v=spf1 -all mx"], "fail", "allows no server"],
    [["v=spf1 redirect=nobody.example"], "fail", "allows no server"],
    [["v=spf1 include:nobody.example -all"], "fail", "allows no server"],
    [[includes(12)], "fail", "more than 10"],
    [["v=spf1 mx include:nine.example -all"], "fail", "more than 10"],
    [["v=spf1 include:mail.example.com -all"], "fail", "more than 10"],
    [["v=spf1 include:missing.example -all"], "fail", "missing.example"],
    [["v=spf1 mx -all", "v=spf1 a -all"], "fail", "several"],
    [["v=spf1 ip4:192.0.2.300 -all"], "fail", "not SPF"],
    [["v=spf1 ip4:192.0.2.0/33 -all"], "fail", "not SPF"],
    [["v=spf1 inculde:a.example -all"], "fail", "not SPF"],
  ])("SPF %j is %s", async (records, level, text) =>
    expect(await checkSpf(await publish({ ...OTHERS, "mail.example.com": records }))).toEqual(finding(level, text)),
  );

  test("SPF that allows nobody is only a warning where a provider uses its own return path", async () => {
    const settings = await publish({ "mail.example.com": ["v=spf1 -all"] }, "resend://key@default");
    expect(await checkSpf(settings)).toEqual(finding("warn", "allows no server"));
  });

  test.each([
    [["v=DMARC1; p=Reject; pct=100; rua=mailto:a@example.com, mailto:b@example.com; new=1;"], [], "ok", "p=Reject"],
    [[], ["v=DMARC1;p=none"], "ok", "p=none"],
    [["v=DMARC1; p=none"], ["v=DMARC1; p=bogus"], "ok", "p=none"],
    [["p=none; v=DMARC1"], [], "warn", "no DMARC record"],
    [["v=DMARC1; p=bogus"], ["v=DMARC1; p=none"], "fail", "p=bogus"],
    [["v=DMARC1 p=none"], [], "fail", "no policy"],
    [["v=DMARC1; p=none; pct=101"], [], "fail", "pct=101"],
    [["v=DMARC1; p=none; rua=a@example.com"], [], "fail", "rua="],
    [["v=DMARC1; p=none", "v=DMARC1; p=reject"], [], "fail", "several"],
  ])("DMARC %j, under %j, is %s", async (own, registered, level, text) => {
    const settings = await publish({ "_dmarc.mail.example.com": own, "_dmarc.example.com": registered });
    expect(await checkDmarc(settings)).toEqual(finding(level, text));
  });
});

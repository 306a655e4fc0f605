// Plays random things that can happen to one person's mails, and after each holds the pages to their word: what they say
// will work is tried, and what they call sent must have reached the mail server. MODEL_SEED picks other sequences.

import fc from "fast-check";
import { expect, test } from "vitest";
import { act } from "../support/actions";
import { nextClientIp } from "../support/client";
import { wordsOf } from "../support/feedback";
import { headingOf, hrefOf, tabTitleOf, typedIn } from "../support/pages";
import { ADMIN } from "../support/postern";
import { waitFor } from "../support/processes";
import { refusal } from "../support/smtp";
import { newAddress, sharedStack } from "../support/stack";

const long = import.meta.env.MODE === "long";
const seeds = (process.env.MODEL_SEED ?? "1").split(",").map(Number);

const { client, smtp, sql, expire, signIn } = await sharedStack();
const admin = await signIn(ADMIN);
const seen = new Set();
let steps = 0;

/** In the order in which they are put back. A sign-in changes nothing else that a later one depends on. */
const TABLES = {
  passwordless_sessions: "email = $1",
  grants: "session_id in (select id from passwordless_sessions where email = $1)",
  timeline_entries: "session_id in (select id from passwordless_sessions where email = $1)",
  browser_addresses: "email = $1",
  held_addresses: "email = $1",
  limit_counters: "email = $1 or key like 'guess_client %' and $1 <> ''",
};

/** Runs `trial` in a copy of the browser, and then undoes it, so that a promise can be tried without using it up. */
async function tryOut({ browser, email, ip }, trial) {
  const tables = Object.entries(TABLES);
  const reads = tables.map(
    ([name, where]) => `(select coalesce(json_agg(t), '[]')::text from ${name} t where ${where}) as ${name}`,
  );
  const [saved] = await sql(`select ${reads}`, email);
  const copy = client({ headers: { "x-forwarded-for": ip } });
  for (const cookie of browser.cookies) copy.cookies.set(...cookie);
  const outcome = await trial(copy);
  await sql(
    `with ${tables.map(([name, where]) => `gone_${name} as (delete from ${name} where ${where})`)} select`,
    email,
  );
  const writes = tables.map(
    ([name], index) =>
      `new_${name} as (insert into ${name} select * from json_populate_recordset(null::${name}, $${index + 1}))`,
  );
  await sql(`with ${writes} select`, ...Object.values(saved));
  return outcome;
}

const type = async (browser, { id }, code) => browser.follow(await browser.form(`/auth/code/${id}`, { code }));

function codeWorks(person, onPageOf, { mail }) {
  return tryOut(person, async (browser) => {
    await type(browser, onPageOf, mail?.code ?? "");
    return (await browser.whoAmI()) === person.email;
  });
}

/** Adds the attempt that a form has led to, with the mail that the server took for it, if any. */
async function record(person, response) {
  const id = /passwordless_session_\w+/.exec(response.location)[0];
  await waitFor("an empty queue", async () => (await sql("select from outbox")).length === 0);
  const mail = smtp.to(person.email).find((mail) => !person.attempts.some((attempt) => attempt.mail === mail));
  person.attempts.push({ id, mail, url: response.location });
}

const forgetRequests = () => sql("delete from limit_counters where key not like 'guess%'");

const STEPS = {
  async ask(person) {
    await forgetRequests();
    await record(person, await person.browser.action("/login", { email: person.email }));
  },
  async resend(person, { id }) {
    await forgetRequests();
    await record(person, await person.browser.form(`/auth/resend/${id}`, {}));
  },
  /** Time passes until this one has expired, and so have all before it. */
  async waitUntilExpiry({ attempts }, last) {
    for (const attempt of attempts.slice(0, attempts.indexOf(last) + 1)) {
      await expire(attempt.id);
      attempt.expired = true;
    }
  },
  async wrongCodes({ browser, attempts }, attempt) {
    const wrong = ["000000", "111111"].find((code) => !attempts.some(({ mail }) => mail?.code === code));
    for (let count = 0; count < 3; count++) await type(browser, attempt, wrong);
  },
  /** The next mail is refused, and the address is good again afterwards. */
  async bounce(person, attempt) {
    smtp.onRecipient = () => refusal(550, "5.1.1 no such user");
    await STEPS.resend(person, attempt);
    smtp.onRecipient = () => null;
  },
  async waitAnHour(person) {
    await STEPS.waitUntilExpiry(person, person.attempts.at(-1));
    await sql(
      "update held_addresses set last_mailed_at = last_mailed_at - interval '1 hour' where email = $1",
      person.email,
    );
  },
  async revoke(_, attempt) {
    await act(admin, "revokeLink", { id: attempt.id });
    attempt.revoked ||= !attempt.expired && !attempt.used;
  },
  async useElsewhere({ email }, attempt) {
    if (!attempt.mail) return;
    const phone = client();
    await phone.follow(await phone.form(attempt.mail.link, { email }));
    expect((await phone.whoAmI()) === email).toBe(!attempt.expired && !attempt.revoked && !attempt.used);
    attempt.used ||= (await phone.whoAmI()) === email;
  },
};

/** Whether the page says `words`. The test ends by checking that each kind of claim was met. */
function says(page, words) {
  const found = wordsOf(page).includes(words);
  if (found) seen.add(words);
  return found;
}

async function checkWaitingPage(person, attempt) {
  const page = await person.browser.request(attempt.url);
  expect(tabTitleOf(page)).toBe(headingOf(page));
  expect(says(page, "has been revoked"), "says revoked").toBe(Boolean(attempt.revoked));
  expect(says(page, "has expired"), "says expired").toBe(Boolean(attempt.expired && !attempt.revoked));
  if (says(page, "does not exist") || says(page, "did not get through"))
    expect(attempt.mail, "was not sent").toBeUndefined();
  if (says(page, "we sent to") || says(page, "We sent another")) expect(attempt.mail, "was sent").toBeDefined();
  if (says(page, "or type the code")) expect(await codeWorks(person, attempt, attempt), "its code works").toBe(true);
  if (says(page, "Either one will work"))
    for (const other of person.attempts) expect(await codeWorks(person, attempt, other), "either works").toBe(true);
  if (says(page, "Use the newest one")) expect(attempt).toBe(person.attempts.at(-1));
  return { page, promisesLink: says(page, "Open the sign-in link") };
}

async function checkLinkPage(person, attempt, promised) {
  const [page, signedIn] = await tryOut(person, async (browser) => [
    await browser.follow(attempt.mail.link),
    await browser.whoAmI(),
  ]);
  // The waiting page may not reveal that another browser has used the link, so there the link's own page takes over.
  if (promised && !attempt.used) expect(signedIn, "its link works").toBe(person.email);
  if (signedIn) return;
  const cause = attempt.revoked ? "has been revoked" : attempt.used ? "already been used" : "has expired";
  expect(headingOf(page)).toContain(cause);
  const offersCode = says(page, "Enter the code");
  if (attempt.used) expect(offersCode, "offers the code if it works").toBe(await codeWorks(person, attempt, attempt));
}

/** A code that was really mailed is never called wrong, and is refused for the reason that applies. */
async function checkEarlierCode(person, newest, earlier) {
  const page = await tryOut(person, (browser) => type(browser, newest, earlier.mail.code));
  expect(wordsOf(page), "a mailed code").not.toContain("not right");
  expect(says(page, "That code has been revoked")).toBe(Boolean(earlier.revoked));
  expect(says(page, "That code has expired")).toBe(Boolean(earlier.expired && !earlier.revoked));
}

async function checkPages(person, touched) {
  const newest = person.attempts.at(-1);
  for (const attempt of new Set([newest, touched])) {
    const { page, promisesLink } = await checkWaitingPage(person, attempt);
    if (attempt.mail) await checkLinkPage(person, attempt, promisesLink);
    if (attempt === newest && attempt !== touched && touched.mail && says(page, "or type the code"))
      await checkEarlierCode(person, newest, touched);
  }
  const login = await person.browser.request("/login");
  expect(typedIn(login, "email")).toBe(person.email);
  if (!says(login, "Enter its code")) return;
  const offered = person.attempts.find(({ id }) => hrefOf(login, "Enter its code").endsWith(id));
  expect(await codeWorks(person, offered, offered), "the offered code works").toBe(true);
}

const step = fc.tuple(fc.constantFrom(...Object.keys(STEPS), "resend", "resend", "wrongCodes"), fc.nat(2));

test("whatever the waiting and link pages say will work does, and what they call sent was sent", {
  timeout: 3_600_000,
}, async () => {
  async function play(sequence) {
    const ip = nextClientIp();
    const person = { email: newAddress(), ip, browser: client({ headers: { "x-forwarded-for": ip } }), attempts: [] };
    await STEPS.ask(person);
    for (const [name, back] of sequence) {
      const attempt = person.attempts.at(-1 - (back % person.attempts.length));
      steps++;
      await STEPS[name](person, attempt);
      await checkPages(person, attempt);
    }
  }
  const sequences = fc.array(step, { minLength: 4, maxLength: 8 });
  for (const seed of seeds)
    await fc
      .assert(fc.asyncProperty(sequences, play), {
        seed,
        numRuns: long ? 500 : 12,
        endOnFailure: !long,
        unbiased: true,
        includeErrorInReport: true,
      })
      .finally(() => console.log(`Seed ${seed}: ${steps} steps`));
  const claims = [
    "Either one will work",
    "Use the newest one",
    "That code has expired",
    "has been revoked",
    "does not exist",
    "Enter the code",
    "Enter its code",
  ];
  if (seeds.includes(1)) expect([...seen]).toEqual(expect.arrayContaining(claims));
});

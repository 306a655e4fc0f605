// A person's changes to their own passkeys.

import { randomBytes } from "node:crypto";
import { and, eq, sql } from "drizzle-orm";
import { type Decision, decide } from "@/lib/admission/admission";
import { FRESH_SECONDS } from "@/lib/admission/passkey-checks";
import { countingProofs } from "@/lib/admission/proofs";
import { REASONS } from "@/lib/admission/reasons";
import { actingAs } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { type Db, lock, only } from "@/lib/base/db/database";
import { type Passkey, passkeys, users } from "@/lib/base/db/schema";
import { type Failure, fail, invalidField } from "@/lib/base/failure";
import type { Visitor } from "@/lib/base/http/visitor";
import { newId } from "@/lib/base/ids";
import { unmailedRules } from "@/lib/base/limits/rules";
import { queueSecurityNotice } from "@/lib/base/outbox/security-notices";
import { enforceLimits } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { loadPasskeyFacts, type PasskeyFacts } from "@/lib/directory/passkeys/facts";
import { type Identity, loadLiveSessions } from "@/lib/sessions/read";
import type { Created } from "./webauthn";

const MOST_PASSKEYS = 20;

export const NEEDS_FRESH_SIGN_IN = fail("forbidden", { message: REASONS.weak_proof, say: "passkey.notFresh" });
const GONE = fail("entity_not_found", { say: "form.failed" });

/** Who is changing their passkeys, and on a page in which language. */
export interface Changer {
  identity: Identity;
  visitor: Visitor;
  locale: string;
}

export async function decideOnChange(
  rt: Runtime,
  { facts, session }: Identity,
  db: Db = rt.db,
): Promise<Decision & { passkeys: PasskeyFacts }> {
  const known = await loadPasskeyFacts(rt.settings, db, facts.email);
  return { ...decide(rt.settings, facts, { to: "change_passkeys", session, passkeys: known }), passkeys: known };
}

export async function handleOf(db: Db, userId: string): Promise<string> {
  const passkeyHandle = sql`coalesce(passkey_handle, ${randomBytes(32).toString("base64url")})`;
  return (
    only(await db.update(users).set({ passkeyHandle }).where(eq(users.id, userId)).returning()).passkeyHandle ?? ""
  );
}

async function changePasskeys(
  rt: Runtime,
  { identity, visitor, locale }: Changer,
  event: "added" | "renamed" | "removed",
  work: (tx: Db, known: PasskeyFacts) => Promise<Passkey | Failure>,
): Promise<Passkey | Failure> {
  // Each change sends a mail.
  const limited = await enforceLimits(rt, unmailedRules(rt.settings, visitor.ip), visitor.ip);
  if (limited) return limited;
  return change(rt, actingAs("self", identity.user, visitor), `passkey.${event}`, async (tx) => {
    // Asked under the lock, so that two first passkeys, or one and a reset, cannot pass each other.
    await lock(tx, "passkeys");
    const [live] = await loadLiveSessions(tx, "cookie_hash", [identity.session.cookieHash ?? ""]);
    const decision = live && (await decideOnChange(rt, live, tx));
    if (decision?.outcome !== "allow") return NEEDS_FRESH_SIGN_IN;
    await queueSecurityNotice(tx, identity.user.id, event, locale);
    return work(tx, decision.passkeys);
  });
}

/** On whose word a new passkey stands. One that is added with another takes after the weakest that the person has. */
function sourceOf(
  rt: Runtime,
  identity: Identity,
  { confirming }: PasskeyFacts,
): Pick<Passkey, "providerId" | "forConsole"> {
  const { facts, session } = identity;
  const { mailbox = 0, operator = 0 } = countingProofs({ ...identity, rules: rt.settings });
  if (Math.max(mailbox, operator) > facts.now.getTime() - FRESH_SECONDS * 1000)
    return { providerId: null, forConsole: true };
  const { providerId = null, forConsole = true } =
    confirming.find((passkey) => !passkey.forConsole) ?? confirming.find((passkey) => passkey.providerId) ?? {};
  if (!forConsole || !session.providerId) return { providerId, forConsole };
  return { providerId: session.providerId, forConsole: facts.usedProvider?.opensConsole === true };
}

export function addPasskey(rt: Runtime, changer: Changer, created: Created, name: string): Promise<Passkey | Failure> {
  return changePasskeys(rt, changer, "added", async (tx, known) => {
    if (known.own.length >= MOST_PASSKEYS) return fail("already_exists", { say: "passkey.tooMany" });
    const row = {
      ...created,
      ...sourceOf(rt, changer.identity, known),
      name,
      id: newId("passkey"),
      userId: changer.identity.user.id,
      rpId: rt.settings.rpId ?? "",
    };
    const [added] = await tx.insert(passkeys).values(row).onConflictDoNothing().returning();
    return added ?? fail("already_exists", { say: "passkey.exists" });
  });
}

function own({ identity }: Changer, id: string) {
  return and(eq(passkeys.id, id), eq(passkeys.userId, identity.user.id));
}

export async function renamePasskey(
  rt: Runtime,
  changer: Changer,
  id: string,
  typed: string,
): Promise<Passkey | Failure> {
  const name = typed.trim();
  if (!/^\P{Cc}{1,60}$/u.test(name))
    return { ...invalidField("name", "Give a name of at most 60 characters."), say: "passkey.invalidName" };
  return changePasskeys(
    rt,
    changer,
    "renamed",
    async (tx) => (await tx.update(passkeys).set({ name }).where(own(changer, id)).returning())[0] ?? GONE,
  );
}

export function removePasskey(rt: Runtime, changer: Changer, id: string): Promise<Passkey | Failure> {
  return changePasskeys(
    rt,
    changer,
    "removed",
    async (tx) => (await tx.delete(passkeys).where(own(changer, id)).returning())[0] ?? GONE,
  );
}

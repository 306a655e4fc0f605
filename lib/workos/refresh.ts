import { and, eq, isNull, sql } from "drizzle-orm";
import { decide } from "@/lib/admission/admission";
import { membershipIn } from "@/lib/admission/facts";
import { REASONS } from "@/lib/admission/reasons";
import { type Db, NOW, only, seconds } from "@/lib/base/db/database";
import { refreshTokens, type UserSession, userSessions } from "@/lib/base/db/schema";
import { type Failure, fail } from "@/lib/base/failure";
import { refreshRule } from "@/lib/base/limits/rules";
import type { SecondStep } from "@/lib/base/runtime/atomically";
import { throttle } from "@/lib/base/runtime/limiter";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { commit } from "@/lib/base/runtime/transact";
import { hashToken } from "@/lib/base/secrets/tokens";
import type { SignedIn } from "@/lib/sessions/authentication";
import { endUserSessions } from "@/lib/sessions/end";
import { GRACE_SECONDS } from "@/lib/sessions/lifetimes";
import { loadLiveSessions } from "@/lib/sessions/read";
import { switchFailure } from "@/lib/sessions/switch-organization";

export interface Refreshed extends SignedIn {
  refreshToken: string;
}

function deadToken(message = "The refresh token is wrong, or its session has ended."): Failure {
  return fail("invalid_grant", { message });
}

async function endFamily(tx: Db, session: UserSession, message: string): Promise<Failure> {
  await endUserSessions(tx, eq(userSessions.id, session.id));
  return deadToken(message);
}

async function rotate(rt: Runtime, tx: Db, token: string, askedOrganizationId?: string): Promise<Refreshed | Failure> {
  const presented = eq(refreshTokens.tokenHash, hashToken(token));
  const [stored] = await tx
    .select({ id: refreshTokens.userSessionId, reused: sql<boolean>`used_at < now() - ${seconds(GRACE_SECONDS)}` })
    .from(refreshTokens)
    .where(presented)
    .for("update");
  if (!stored) return deadToken();
  const [live] = await loadLiveSessions(tx, "id", [stored.id], {
    organizationIds: askedOrganizationId ? [askedOrganizationId] : [],
  });
  if (!live) return deadToken();
  const { user, facts } = live;
  if (stored.reused) return endFamily(tx, live.session, "The refresh token was used before, so its session was ended.");

  const { outcome, reason } = decide(rt.settings, facts, { to: "stay_in", session: live.session });
  if (outcome === "deny") return endFamily(tx, live.session, REASONS[reason]);
  if (outcome === "step_up") return deadToken(REASONS[reason]);
  const cannotSwitch = askedOrganizationId && switchFailure(rt, live, askedOrganizationId);
  if (cannotSwitch) return cannotSwitch;
  const organizationId = askedOrganizationId ?? live.session.organizationId;
  const membership = membershipIn(facts, organizationId);

  // Derived from the old token, so that the same successor can be given again without ever being stored.
  const refreshToken = rt.keyring.derive("refresh-token", token);
  await tx
    .update(refreshTokens)
    .set({ usedAt: NOW })
    .where(and(presented, isNull(refreshTokens.usedAt)));
  await tx
    .insert(refreshTokens)
    .values({ tokenHash: hashToken(refreshToken), userSessionId: stored.id })
    .onConflictDoNothing();
  const session = only(
    await tx
      .update(userSessions)
      .set({ lastSeenAt: NOW, organizationId })
      .where(eq(userSessions.id, stored.id))
      .returning(),
  );
  return session.endedAt ? deadToken() : { user, session, membership, refreshToken, now: facts.now };
}

/** Without the API key, only a public client's token will do, and only so often. */
async function refuseKeyless(rt: Runtime, token: string): Promise<Failure | null> {
  const [session] = await rt.db
    .select({ id: userSessions.id, confidential: userSessions.confidential })
    .from(refreshTokens)
    .innerJoin(userSessions, eq(userSessions.id, refreshTokens.userSessionId))
    .where(eq(refreshTokens.tokenHash, hashToken(token)));
  if (!session) return deadToken();
  if (session.confidential) return fail("invalid_client", { message: "This refresh token needs the client_secret." });
  return throttle(rt, refreshRule(rt.settings, session.id), "This session is refreshing too often.");
}

export async function prepareRefresh(
  rt: Runtime,
  token: string,
  { organizationId, hasApiKey }: { organizationId: string | undefined; hasApiKey: boolean },
): Promise<SecondStep<Refreshed> | Failure> {
  const refused = hasApiKey ? null : await refuseKeyless(rt, token);
  // Not `transact`: ending a family must be committed even though the caller gets a failure.
  return refused ?? ((rt) => commit(rt, (tx) => rotate(rt, tx, token, organizationId)));
}

import { and, eq, isNull, sql } from "drizzle-orm";
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { refuseIfInFile } from "@/lib/audit/config-entries";
import type { Db } from "@/lib/base/db/database";
import { databaseNow, NOW, seconds } from "@/lib/base/db/database";
import type { App } from "@/lib/base/db/schema";
import { apps } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { invalidField, notFound } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { hashToken, randomToken, sameSecret } from "@/lib/base/secrets/tokens";
import { plural } from "@/lib/base/text";
import type { NewProblem } from "./problems";

export const DEFAULT_OVERLAP_HOURS = 24;
export const LONGEST_OVERLAP_HOURS = 720;

export function newSecret(
  secret = `secret_${randomToken()}`,
): Record<"secret" | "secretHash" | "secretLastFour", string> {
  return { secret, secretHash: hashToken(secret), secretLastFour: secret.slice(-4) };
}

/** The present secret goes on working for `overlapHours`, and any before it stops. Returns the new one. */
export async function rotateSecret(
  rt: Runtime,
  actor: Actor,
  id: string,
  overlapHours: number,
  chosen?: string,
): Promise<{ app: App; secret: string } | Failure> {
  if (!Number.isInteger(overlapHours) || overlapHours < 0 || overlapHours > LONGEST_OVERLAP_HOURS)
    return invalidField("overlapHours", `The overlap must be whole hours from 0 to ${LONGEST_OVERLAP_HOURS}.`);
  const { secret, ...stored } = newSecret(chosen);
  return change(
    rt,
    actor,
    "app.secret_rotated",
    async (tx) => {
      const refused = await refuseIfInFile(tx, actor, "app", id);
      if (refused) return refused;
      const [app] = await tx
        .update(apps)
        .set({
          ...stored,
          previousSecretHash: sql`secret_hash`,
          previousSecretUntil: sql`date_trunc('milliseconds', now()) + ${seconds(overlapHours * 3600)}`,
          updatedAt: NOW,
        })
        .where(and(eq(apps.id, id), eq(apps.kind, "confidential"), isNull(apps.deletedAt)))
        .returning();
      return app ? { app, secret } : notFound("App with a secret", id);
    },
    () => [id],
  );
}

/** Never the secret itself, which may be right for something else. */
function describe(secret: string): string {
  const ending = secret.length >= 32 ? `, ending in “${secret.trim().slice(-4)}”` : "";
  return `A secret of ${plural(secret.length, "character")}${ending}`;
}

function likelyCause(app: App, secret: string): string | null {
  if (app.kind === "public") return "This app is public, and has no secret.";
  if (hashToken(secret) === app.previousSecretHash) return "It is the previous secret, whose overlap has ended.";
  if (hashToken(secret.replace(/^[\s"']+|[\s"']+$/g, "")) === app.secretHash)
    return "It is the right secret with spaces or quotes around it.";
  return secret.startsWith("sk_") ? "It looks like an API key, which is only for the WorkOS API." : null;
}

/** What is wrong with the secret that an app sent, or with its sending none; null if nothing is. */
export async function secretProblem(db: Db, app: App, secret: string | undefined): Promise<NewProblem | null> {
  if (!secret) return app.kind === "public" ? null : { kind: "secret", sent: "No secret" };
  const hash = hashToken(secret);
  if (app.secretHash && sameSecret(hash, app.secretHash)) return null;
  const { previousSecretHash, previousSecretUntil } = app;
  const isPrevious = previousSecretHash && sameSecret(hash, previousSecretHash);
  if (isPrevious && previousSecretUntil && previousSecretUntil > (await databaseNow(db))) return null;
  return { kind: "secret", sent: describe(secret), detail: likelyCause(app, secret) };
}

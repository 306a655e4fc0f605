import type { Db } from "@/lib/base/db/database";
import type { Failure } from "@/lib/base/failure";
import { fail, isFailure } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { transact } from "@/lib/base/runtime/transact";
import type { Actor } from "./actor";
import { concernsAnAdmin } from "./admin-subjects";
import type { Subject } from "./entries";
import { recordEntry } from "./entries";
import type { ChangeKind } from "./kinds";
import { mayMake, sparesAdmins } from "./kinds";

/** A row that names itself, and perhaps the user and the organization that it belongs to. */
interface Identified {
  id: string;
  userId?: string | null;
  organizationId?: string | null;
}

type Work<T> = (tx: Db) => Promise<T | Failure>;

export function idsOf({ id, userId, organizationId }: Identified): Subject[] {
  return [userId, organizationId, id];
}

/**
 * The one way to change people, access or settings. It checks that the actor may, and runs `work` in a transaction with
 * its audit entry, so that neither stands without the other. A failure changes and records nothing.
 * `subjectsOf` says what the entry is about. The default is the row that `work` returns.
 */
export function change<T extends Identified>(
  rt: Runtime,
  actor: Actor,
  kind: ChangeKind,
  work: Work<T>,
): Promise<T | Failure>;
export function change<T>(
  rt: Runtime,
  actor: Actor,
  kind: ChangeKind,
  work: Work<T>,
  subjectsOf: (result: Exclude<T, Failure>) => Subject[],
): Promise<T | Failure>;
export async function change<T>(
  rt: Runtime,
  actor: Actor,
  kind: ChangeKind,
  work: Work<T>,
  subjectsOf = (result: Exclude<T, Failure>): Subject[] => idsOf(result as Identified),
): Promise<T | Failure> {
  if (!mayMake(actor, kind)) return fail("forbidden");
  return transact(rt, async (tx) => {
    const result = (await actor.check?.(tx)) ?? (await work(tx));
    if (isFailure(result)) return result;
    const subjects = subjectsOf(result as Exclude<T, Failure>);
    if (sparesAdmins(actor, kind) && (await concernsAnAdmin(rt.settings, tx, subjects)))
      return fail("forbidden", { message: "Only an owner can do this to an admin's account." });
    await recordEntry(tx, actor, kind, subjects);
    return result;
  });
}

/** For what a transaction cannot undo, such as showing a secret. Do it only if this returns no failure. */
export function recordIntent(
  rt: Runtime,
  actor: Actor,
  kind: ChangeKind,
  ...subjects: Subject[]
): Promise<Failure | null> {
  return change(
    rt,
    actor,
    kind,
    async () => null,
    () => subjects,
  );
}

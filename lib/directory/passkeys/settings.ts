// What an owner decides about passkeys for the whole instance.
import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { type Db, only } from "@/lib/base/db/database";
import { instance } from "@/lib/base/db/schema";
import { type Failure, invalidField } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { passkeysOf } from "./passkeys";

export async function passkeySettings(db: Db): Promise<{ offered: boolean; closed: boolean }> {
  return only(await db.select({ offered: instance.offersPasskeys, closed: instance.enrolmentClosed }).from(instance));
}

export function setPasskeyOffer(rt: Runtime, actor: Actor, on: boolean): Promise<unknown> {
  const kind = on ? "passkey_offer.turned_on" : "passkey_offer.turned_off";
  return change(
    rt,
    actor,
    kind,
    (tx) => tx.update(instance).set({ offersPasskeys: on }),
    () => [],
  );
}

export function setEnrolmentClosed(rt: Runtime, actor: Actor, closed: boolean): Promise<unknown> {
  async function set(tx: Db): Promise<unknown | Failure> {
    const hasOne = (await passkeysOf(tx, actor.id)).some(({ rpId }) => rpId === rt.settings.rpId);
    if (closed && !hasOne)
      return invalidField("to", "Add a passkey of your own first, or a requirement would lock you out.");
    return tx.update(instance).set({ enrolmentClosed: closed });
  }
  return change(rt, actor, closed ? "enrolment.closed" : "enrolment.opened", set, () => []);
}

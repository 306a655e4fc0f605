import type { Actor } from "@/lib/audit/actor";
import { change } from "@/lib/audit/change";
import { parseWebUrl } from "@/lib/base/addresses/redirect-uri";
import type { Db } from "@/lib/base/db/database";
import { instance } from "@/lib/base/db/schema";
import type { Failure } from "@/lib/base/failure";
import { invalidField } from "@/lib/base/failure";
import type { Runtime } from "@/lib/base/runtime/runtime";
import type { Look } from "./brand";
import { INSTANCE_LOGO } from "./brand";
import type { Logo } from "./logos";
import { storeLogo } from "./logos";

export type LookSettings = Omit<Look, "logoVersion">;

export function lookProblem({ color, supportContact, termsUrl, privacyUrl }: LookSettings): Failure | null {
  if (color && !/^#[0-9a-f]{6}$/i.test(color)) return invalidField("color", "Use a colour such as #4f46e5.");
  if (supportContact && !/^\P{Cc}{1,200}$/u.test(supportContact))
    return invalidField("supportContact", "Keep it to one line of at most 200 characters.");
  const [field] = Object.entries({ termsUrl, privacyUrl }).find(([, url]) => url && !parseWebUrl(url)) ?? [];
  return field ? invalidField(field, "Use a full URL, such as https://example.com/legal.") : null;
}

/** A `logo` of null removes it, and undefined leaves it alone. */
export async function saveLook(
  rt: Runtime,
  actor: Actor,
  look: LookSettings,
  logo?: Logo | null,
): Promise<Failure | null> {
  async function save(tx: Db): Promise<null> {
    const logoVersion = logo === undefined ? undefined : await storeLogo(tx, INSTANCE_LOGO, logo);
    await tx.update(instance).set({ ...look, logoVersion });
    return null;
  }
  return lookProblem(look) ?? change(rt, actor, "appearance.changed", save, () => []);
}

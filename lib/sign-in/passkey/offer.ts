import { and, eq, isNull } from "drizzle-orm";
import { NOW } from "@/lib/base/db/database";
import { type Attempt, type User, users } from "@/lib/base/db/schema";
import { withLocale } from "@/lib/base/http/language";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { lacksPasskey } from "@/lib/directory/passkeys/passkeys";
import { PASSKEY_PATH, stepUpPath } from "./paths";

/** True once for a person who has no passkey. */
export async function claimOffer({ db, settings }: Runtime, user: User): Promise<boolean> {
  if (!settings.rpId || user.passkeyOfferedAt) return false;
  const due = and(eq(users.id, user.id), isNull(users.passkeyOfferedAt), lacksPasskey(settings.rpId));
  return (await db.update(users).set({ passkeyOfferedAt: NOW }).where(due).returning()).length > 0;
}

/** The offer's page, which goes on to `destination`. An app's request is too long for `returnTo`, and has its own field. */
export function offerPath(destination: string, { appId, locale }: Attempt): string {
  const onward = appId
    ? `${PASSKEY_PATH}?app=${destination.slice(destination.indexOf("=") + 1)}`
    : stepUpPath(destination);
  return withLocale(`${onward}&for=offer`, appId && locale);
}

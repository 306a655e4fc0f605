import type { ReactNode } from "react";
import { Live } from "@/components/console/live";
import { Notice } from "@/components/ui/notice";
import { quotaKeptForSignIns } from "@/lib/base/limits/mail-quota";
import { backlog } from "@/lib/base/outbox/outbox";
import type { Runtime } from "@/lib/base/runtime/runtime";
import { plural } from "@/lib/base/text";

/** Says how many invitations have not been mailed yet, and why. */
export async function WaitingMail({ rt }: { rt: Runtime }): Promise<ReactNode> {
  const waiting = (await backlog(rt.db)).find(({ kind }) => kind === "invitation")?.depth ?? 0;
  const kept = waiting > 0 ? await quotaKeptForSignIns(rt) : null;
  if (waiting < 2 && !kept) return null;
  const why = kept
    ? `${plural(kept.sent, "mail")} left in the last day, and the rest of the daily quota of ${kept.quota.toLocaleString("en")} is kept for signing in. They go as it frees up.`
    : `At most ${rt.settings.POSTERN_MAIL_INVITATIONS_PER_MINUTE.toLocaleString("en")} leave each minute, and sign-in mail goes first.`;
  return (
    <Notice tone={kept ? "warn" : "info"}>
      {plural(waiting, "invitation is", "invitations are")} waiting to be mailed. {why}
      <Live />
    </Notice>
  );
}

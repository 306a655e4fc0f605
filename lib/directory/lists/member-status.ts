// Exports list people who have left beside those who work there. Each directory has its own way of saying which is which.

import type { StatusMeaning } from "./member-headings";
import { fold, readHeading, words } from "./member-headings";

const NO = words(`false, no, n, 0, off, null, none, falsch, nein, faux, non, falso, não, nee, onwaar, nie, fałsz, hayır,
  yanlış, いいえ, 아니요, 否, لا`);

const OUT = new RegExp(
  `^(?:${words(`suspend, deactivat, inactive, not active, disabled, blocked, banned, deprovision, deleted, removed,
    archived, terminated, offboard, former, left, revoked, bot, gesperrt, deaktiviert, inaktiv, ausgeschieden, archiviert,
    désactiv, inactif, bloqué, archivé, desactivad, inactiv, bloquead, suspens, desativad, inativ, sospes, disattiv,
    inattiv, bloccat, opgeschort, gedeactiveerd, inactief, geblokkeerd, uitgeschakeld, zawieszon, nieaktywn, zablokowan,
    wyłączon, askıya, pasif, devre dışı, engellen, 停止, 無効, 休止, 退職, 정지, 비활성, 퇴사, 已停用, 停用, 已暂停, 暂停,
    已禁用, 禁用, 离职, معلق, موقوف, معطل, غير نشط, محظور`).join("|")})`,
);

export function statusMeaningOf(heading: string | undefined): StatusMeaning {
  const meaning = readHeading(heading ?? "")?.meaning;
  return meaning === "enabled" || meaning === "disabled" ? meaning : "status";
}

/** Whether this cell of a status column says that the person may not sign in. An empty one never does. */
export function marksAsOut(meaning: StatusMeaning, cell: string | undefined): boolean {
  const value = fold(cell ?? "");
  if (!value) return false;
  // Beside a yes, such a column can hold the day on which it happened.
  if (meaning === "disabled") return !NO.includes(value) && !["active", "allowed", "enabled"].includes(value);
  return NO.includes(value) ? value !== "null" && value !== "none" : OUT.test(value);
}

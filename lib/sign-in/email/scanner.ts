import { isbot } from "isbot";
import type { Visitor } from "@/lib/base/http/visitor";

const PASSIVE = {
  head: "it asked only for the headers (HEAD)",
  prefetch: "it was a prefetch or preview",
  embedded: "it loaded the link inside another page",
} as const;

/** Why a visit looks like a scanner's, if it does. A guess for admins to read: no decision ever rests on it. */
export function scannerReason(visitor: Visitor): string | null {
  if (visitor.passive) return PASSIVE[visitor.passive];
  if (!visitor.userAgent) return "it sent no user agent";
  if (isbot(visitor.userAgent)) return "its user agent belongs to a program";
  return visitor.hasLanguage ? null : "it sent no language, which every browser does";
}

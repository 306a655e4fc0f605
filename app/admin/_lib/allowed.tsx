// Leaves out what the admin's role does not allow, by the same table that `change` goes by.
import type { ReactNode } from "react";
import { requireAdmin } from "@/app/_lib/request";
import { linkTo } from "@/components/console/link";
import { concernsAnAdmin } from "@/lib/audit/admin-subjects";
import { type ChangeKind, mayMake, sparesAdmins } from "@/lib/audit/kinds";

/** `about` is the address whose account the change would be made to. */
export async function allows(kind: ChangeKind, about?: string): Promise<boolean> {
  const { rt, actor } = await requireAdmin();
  if (!mayMake(actor, kind)) return false;
  return !(about && sparesAdmins(actor, kind) && (await concernsAnAdmin(rt.settings, rt.db, [{ address: about }])));
}

export async function Allowed({
  to,
  about,
  children,
}: {
  to: ChangeKind;
  about?: string | undefined;
  children: ReactNode;
}): Promise<ReactNode> {
  return (await allows(to, about)) ? children : null;
}

export async function ForOwners({ children }: { children: ReactNode }): Promise<ReactNode> {
  return (await requireAdmin()).actor.role === "owner" ? children : null;
}

/** A link to a page that only owners can open. Supporters get its text. */
export async function OwnerLink({ href, children }: { href: string; children: string }): Promise<ReactNode> {
  return (await requireAdmin()).actor.role === "owner" ? linkTo(href, children) : children;
}

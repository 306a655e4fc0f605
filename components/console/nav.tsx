"use client";

import {
  AppWindow,
  Building2,
  ChartColumn,
  KeyRound,
  Link2,
  LogIn,
  type LucideIcon,
  Mail,
  Palette,
  ScrollText,
  Settings,
  ShieldCheck,
  TriangleAlert,
  UserPlus,
  Users,
  Webhook,
} from "lucide-react";
import { usePathname } from "next/navigation";
import type { ReactNode } from "react";
import { Link } from "./link";

const FOR_SUPPORT = true;

type Entry = [href: string, label: string, icon: LucideIcon, forSupport?: boolean];

const GROUPS: Record<string, Entry[]> = {
  "": [["/admin", "Overview", ChartColumn, FOR_SUPPORT]],
  People: [
    ["/admin/users", "Users", Users, FOR_SUPPORT],
    ["/admin/organizations", "Organizations", Building2, FOR_SUPPORT],
    ["/admin/invitations", "Invitations", UserPlus, FOR_SUPPORT],
  ],
  Access: [
    ["/admin/apps", "Apps", AppWindow],
    ["/admin/roles", "Roles", ShieldCheck],
    ["/admin/providers", "Providers", LogIn],
    ["/admin/passkeys", "Passkeys", KeyRound],
  ],
  Operations: [
    ["/admin/sessions", "Sessions", Link2, FOR_SUPPORT],
    ["/admin/failures", "Failures", TriangleAlert, FOR_SUPPORT],
    ["/admin/mail", "Mail", Mail],
    ["/admin/webhooks", "Webhooks", Webhook],
    ["/admin/audit", "Audit log", ScrollText],
  ],
  "Set-up": [
    ["/admin/appearance", "Appearance", Palette],
    ["/admin/settings", "Settings", Settings],
  ],
};

export function Nav({ isOwner }: { isOwner: boolean }): ReactNode {
  const section = usePathname().split("/", 3).join("/");
  const linkOf = ([href, label, Icon]: Entry): ReactNode => (
    <Link
      key={href}
      href={href}
      aria-current={href === section ? "page" : undefined}
      ref={(link) => {
        // On a phone the list scrolls sideways, and the current section may lie beyond its edge.
        if (href === section) link?.closest("nav")?.scrollTo({ left: link.offsetLeft - 120 });
      }}
      className="flex min-h-9 shrink-0 items-center gap-2.5 rounded-lg px-2.5 font-medium text-soft hover:bg-well hover:text-ink aria-[current]:bg-well aria-[current]:text-ink lg:min-h-8"
    >
      <Icon className="size-4" />
      {label}
    </Link>
  );
  return (
    <nav
      aria-label="Console"
      className="flex gap-3 overflow-x-auto px-3 py-1 max-lg:order-last max-lg:w-full max-lg:items-end max-lg:pb-2 lg:flex-1 lg:flex-col"
    >
      {Object.entries(GROUPS).map(([name, entries]) => {
        const open = entries.filter(([, , , forSupport]) => isOwner || forSupport);
        return (
          open.length > 0 && (
            <div key={name} className="shrink-0">
              {name && (
                <p className="px-2.5 pb-0.5 text-[11px] font-semibold tracking-wider text-soft uppercase">{name}</p>
              )}
              <div className="flex gap-px lg:flex-col">{open.map(linkOf)}</div>
            </div>
          )
        );
      })}
    </nav>
  );
}

"use client";

import {
  AppWindow,
  Building2,
  ChartColumn,
  KeyRound,
  Link2,
  LogIn,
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

const SECTIONS = [
  ["/admin", "Overview", ChartColumn],
  ["/admin/sessions", "Sessions", Link2],
  ["/admin/failures", "Failures", TriangleAlert],
  ["/admin/mail", "Mail", Mail],
  ["/admin/users", "Users", Users],
  ["/admin/organizations", "Organizations", Building2],
  ["/admin/invitations", "Invitations", UserPlus],
  ["/admin/roles", "Roles", ShieldCheck],
  ["/admin/providers", "Providers", LogIn],
  ["/admin/passkeys", "Passkeys", KeyRound],
  ["/admin/apps", "Apps", AppWindow],
  ["/admin/webhooks", "Webhooks", Webhook],
  ["/admin/appearance", "Appearance", Palette],
  ["/admin/audit", "Audit log", ScrollText],
  ["/admin/settings", "Settings", Settings],
] as const;

export function Nav(): ReactNode {
  const section = usePathname().split("/", 3).join("/");
  return (
    <nav
      aria-label="Console"
      className="flex gap-1 overflow-x-auto px-3 py-1 max-lg:order-last max-lg:w-full max-lg:pb-2 lg:flex-1 lg:flex-col"
    >
      {SECTIONS.map(([href, label, Icon]) => (
        <Link
          key={href}
          href={href}
          aria-current={href === section ? "page" : undefined}
          ref={(link) => {
            // On a phone the list scrolls sideways, and the current section may lie beyond its edge.
            if (href === section) link?.parentElement?.scrollTo({ left: link.offsetLeft - 120 });
          }}
          className="flex min-h-9 shrink-0 items-center gap-2.5 rounded-lg px-2.5 font-medium text-soft hover:bg-well hover:text-ink aria-[current]:bg-well aria-[current]:text-ink"
        >
          <Icon className="size-4" />
          {label}
        </Link>
      ))}
    </nav>
  );
}

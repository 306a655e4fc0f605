"use client";

import type { ReactNode } from "react";
import { useFormResult } from "@/components/ui/form-state";
import type { App } from "@/lib/base/db/schema";

const KINDS: Record<App["kind"], [title: string, lead: string]> = {
  confidential: ["Server app", "Speaks OpenID Connect and keeps a secret, as Grafana and Gitea do."],
  public: ["Browser or native app", "Speaks OpenID Connect with PKCE, and has no secret."],
  gate: ["Behind the gate", "Knows nothing of sign-in. Its proxy asks Postern about each request."],
};

export function KindChoice({ initial }: { initial: App["kind"] }): ReactNode {
  const chosen = useFormResult().values?.kind?.[0] ?? initial;
  return (
    <fieldset aria-label="Kind of app" className="grid min-w-0 gap-3 sm:grid-cols-3">
      {Object.entries(KINDS).map(([kind, [title, lead]]) => (
        <label
          key={kind}
          className="cursor-pointer rounded-xl border bg-card p-4 shadow-xs hover:border-edge has-checked:border-accent has-checked:ring-1 has-checked:ring-accent"
        >
          <span className="flex items-center gap-2 font-semibold">
            <input
              type="radio"
              name="kind"
              value={kind}
              defaultChecked={kind === chosen}
              className="size-4 shrink-0 accent-brand"
            />
            {title}
          </span>
          <span className="mt-0.5 block text-[13px] text-soft">{lead}</span>
        </label>
      ))}
    </fieldset>
  );
}

import type { Metadata } from "next";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { queryOf, requireAdmin } from "@/app/_lib/request";
import { Card, Padded } from "@/components/console/layout";
import { Link } from "@/components/console/link";
import { Form, Submit } from "@/components/ui/form";
import type { App } from "@/lib/base/db/schema";
import { APP_KINDS } from "@/lib/base/db/schema";
import { organizationNames } from "@/lib/directory/organizations/organizations";
import { ConsoleHeader } from "../../_lib/header";
import { addApp } from "../actions";
import { APP_FIELDS, AppFields } from "../fields";
import { UntilAdded } from "./added";

export const metadata: Metadata = { title: "Add an app" };

const KINDS: Record<App["kind"], [title: string, lead: string]> = {
  confidential: ["Server app", "Speaks OpenID Connect and keeps a secret, as Grafana and Gitea do."],
  public: ["Browser or native app", "Speaks OpenID Connect with PKCE, and has no secret."],
  gate: ["Behind the gate", "Knows nothing of sign-in. Its proxy asks Postern about each request."],
};

export default async function NewAppPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const query = await queryOf(props);
  const kind = APP_KINDS.find((known) => known === query.kind) ?? "confidential";
  return (
    <>
      <ConsoleHeader title="Add an app" back={{ href: "/admin/apps", label: "Apps" }} />
      <Form
        key={kind}
        action={addApp}
        hidden={{ kind }}
        fields={APP_FIELDS}
        className="grid max-w-3xl grid-cols-1 gap-6"
      >
        <UntilAdded>
          <nav aria-label="Kind of app" className="grid gap-3 sm:grid-cols-3">
            {APP_KINDS.map((each) => (
              <Link
                key={each}
                href={`/admin/apps/new?kind=${each}`}
                aria-current={each === kind ? "true" : undefined}
                className="rounded-xl border bg-card p-4 shadow-xs hover:border-edge aria-[current]:border-accent aria-[current]:ring-1 aria-[current]:ring-accent"
              >
                <span className="block font-semibold">{KINDS[each][0]}</span>
                <span className="mt-0.5 block text-[13px] text-soft">{KINDS[each][1]}</span>
              </Link>
            ))}
          </nav>
          <Card>
            <Padded>
              <AppFields kind={kind} organizations={await organizationNames(rt.db)} />
              <div>
                <Submit look="primary">Add app</Submit>
              </div>
            </Padded>
          </Card>
        </UntilAdded>
      </Form>
    </>
  );
}

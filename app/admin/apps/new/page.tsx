import type { Metadata } from "next";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { queryOf, requireOwner } from "@/app/_lib/request";
import { Card, Padded } from "@/components/console/layout";
import { Form, Submit } from "@/components/ui/form";
import { APP_KINDS } from "@/lib/base/db/schema";
import { organizationNames } from "@/lib/directory/organizations/organizations";
import { ConsoleHeader } from "../../_lib/header";
import { addApp } from "../actions";
import { APP_FIELDS, AppFields } from "../fields";
import { UntilAdded } from "./added";
import { KindChoice } from "./kind-choice";

export const metadata: Metadata = { title: "Add an app" };

export default async function NewAppPage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const query = await queryOf(props);
  const kind = APP_KINDS.find((known) => known === query.kind) ?? "confidential";
  return (
    <>
      <ConsoleHeader title="Add an app" back={{ href: "/admin/apps", label: "Apps" }} />
      <Form action={addApp} fields={APP_FIELDS} className="group/app grid max-w-3xl grid-cols-1 gap-6">
        <UntilAdded>
          <KindChoice initial={kind} />
          <Card>
            <Padded>
              <AppFields organizations={await organizationNames(rt.db)} />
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

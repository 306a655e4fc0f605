import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, requireOwner } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Card, Padded } from "@/components/console/layout";
import { LIST_INPUTS, ListInputs } from "@/components/console/list-inputs";
import { PreviewOfList } from "@/components/console/list-preview";
import { Form, Submit } from "@/components/ui/form";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { importMembers } from "../../member-actions";

export const metadata: Metadata = { title: "Add members" };

export default async function AddMembersPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const { id, name } = (await getOrganization(rt.db, (await props.params).id)) ?? notFound();
  return (
    <>
      <ConsoleHeader
        title="Add members"
        lead="They become members at once. No mail is sent."
        back={{ href: `/admin/organizations/${id}`, label: name }}
      />
      <Form action={importMembers} hidden={{ id }} fields={LIST_INPUTS} className="grid grid-cols-1 gap-6">
        <Card>
          <Padded>
            <ListInputs label="Paste addresses" />
            <div>
              <Submit>Preview</Submit>
            </div>
          </Padded>
        </Card>
        <PreviewOfList purpose="add" withRoles />
      </Form>
    </>
  );
}

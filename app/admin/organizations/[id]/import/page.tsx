import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import { type PageProps, requireAdmin } from "@/app/_lib/request";
import { ConsoleHeader } from "@/app/admin/_lib/header";
import { Card, Padded } from "@/components/console/layout";
import { MemberPreview } from "@/components/console/member-preview";
import { TextArea } from "@/components/ui/controls";
import { Input } from "@/components/ui/field";
import { Form, Submit } from "@/components/ui/form";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { importMembers } from "../../member-actions";

export const metadata: Metadata = { title: "Add members" };

export default async function AddMembersPage(props: PageProps<"id">): Promise<ReactNode> {
  const { rt } = await requireAdmin();
  const { id, name } = (await getOrganization(rt.db, (await props.params).id)) ?? notFound();
  return (
    <>
      <ConsoleHeader
        title="Add members"
        lead="They can sign in at once. No mail is sent."
        back={{ href: `/admin/organizations/${id}`, label: name }}
      />
      <Form action={importMembers} hidden={{ id }} fields={["list", "file"]} className="grid grid-cols-1 gap-6">
        <Card>
          <Padded>
            <TextArea
              name="list"
              label="Paste addresses"
              rows={6}
              hint="One per line, separated by commas, or copied from a spreadsheet."
              autoCapitalize="none"
            />
            <Input
              name="file"
              label="Or choose a CSV file"
              type="file"
              accept=".csv,.tsv,.txt,text/csv"
              hint="From a spreadsheet, Google, Microsoft, Okta or Slack. You can change its columns in the preview."
            />
            <div>
              <Submit>Preview</Submit>
            </div>
          </Padded>
        </Card>
        <MemberPreview />
      </Form>
    </>
  );
}

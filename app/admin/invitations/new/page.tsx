import type { Metadata } from "next";
import { notFound } from "next/navigation";
import type { ReactNode } from "react";
import type { PageProps } from "@/app/_lib/request";
import { queryOf, requireOwner } from "@/app/_lib/request";
import { Card, Padded } from "@/components/console/layout";
import { linkTo, withQuery } from "@/components/console/link";
import { LIST_INPUTS, ListInputs } from "@/components/console/list-inputs";
import { PreviewOfList } from "@/components/console/list-preview";
import { Select } from "@/components/ui/controls";
import { Form } from "@/components/ui/form";
import { DEFAULT_INVITATION_DAYS } from "@/lib/accounts/store-invitations";
import { catalogOf } from "@/lib/base/language/catalog";
import { plural } from "@/lib/base/text";
import { listRedirectUris } from "@/lib/directory/instance/redirect-uris";
import { getOrganization } from "@/lib/directory/organizations/organizations";
import { DEFAULT_ROLE, listRoles } from "@/lib/directory/roles/roles";
import { ConsoleHeader } from "../../_lib/header";
import { sendInvitations } from "../actions";
import { WhereInvitationsLead } from "../where-they-lead";
import { Refused } from "./refused";
import { SendButton } from "./send-button";

export const metadata: Metadata = { title: "Invite people" };

const LIFETIMES = Object.fromEntries([1, 3, 7, 14, 30].map((days) => [days, plural(days, "day")]));

export default async function InvitePage(props: PageProps): Promise<ReactNode> {
  const { rt } = await requireOwner();
  const { organization: organizationId } = await queryOf(props);
  const organization = organizationId ? ((await getOrganization(rt.db, organizationId)) ?? notFound()) : null;
  const roles = organization ? await listRoles(rt.db, organization.id) : [];
  const languages = catalogOf(rt.settings).all.map(({ locale, name }) => [locale, name]);
  const lead = organization ? (
    "Each gets a mail, and joins by signing in."
  ) : (
    <>
      Each gets a mail, and may sign in although sign-up is closed. To invite people into an organization, start from{" "}
      {linkTo("/admin/organizations", "its page")}.
    </>
  );
  return (
    <>
      <ConsoleHeader
        title={organization ? `Invite people to ${organization.name}` : "Invite people"}
        lead={lead}
        back={{ href: withQuery("/admin/invitations", { organization: organizationId }), label: "Invitations" }}
      />
      <WhereInvitationsLead uris={await listRedirectUris(rt)} ownPage={rt.settings.POSTERN_INVITATION_URL} />
      <Form
        action={sendInvitations}
        hidden={{ organizationId }}
        fields={LIST_INPUTS}
        className="grid grid-cols-1 gap-6"
      >
        <Card>
          <Padded>
            <ListInputs label="Addresses" />
            <div className="grid gap-4 sm:grid-cols-3">
              {organization && (
                <Select
                  name="roleSlug"
                  label="Role"
                  defaultValue={DEFAULT_ROLE}
                  options={Object.fromEntries(roles.map(({ slug, name }) => [slug, name]))}
                />
              )}
              <Select name="lifetimeDays" label="Good for" defaultValue={DEFAULT_INVITATION_DAYS} options={LIFETIMES} />
              <Select
                name="locale"
                label="Language"
                options={{ "": "Theirs, or the default", ...Object.fromEntries(languages) }}
              />
            </div>
            <Refused />
            <div className="flex flex-wrap items-center gap-x-4 gap-y-2">
              <SendButton />
            </div>
          </Padded>
        </Card>
        <PreviewOfList purpose="invite" withRoles={organization !== null} />
      </Form>
    </>
  );
}

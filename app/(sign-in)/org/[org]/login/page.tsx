import type { Metadata } from "next";
import type { ReactNode } from "react";
import { type PageProps, queryOf, runtime } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { LoginCard } from "@/components/sign-in/login-card";
import { Notice } from "@/components/ui/tones";
import { setPageStatus } from "@/lib/base/http/launch-context";
import { brandOf } from "@/lib/directory/brand/brand";
import { listConnections } from "@/lib/directory/organizations/connections";
import { organizationByIdOrSlug } from "@/lib/directory/organizations/organizations";
import { requestLink } from "../../../actions";

export const metadata: Metadata = { title: "Sign in" };

export default async function OrganizationLoginPage(props: PageProps<"org">): Promise<ReactNode> {
  const rt = await runtime();
  const organization = await organizationByIdOrSlug(rt.db, (await props.params).org);
  if (!organization) {
    // Not notFound(), whose page is blank without scripts.
    setPageStatus(404);
    return (
      <SignInCard
        title="Organization not found"
        lead="Check the address, or ask your administrator for the right one."
      />
    );
  }
  const connections = await listConnections(rt.db, { organizationId: organization.id }, { limit: 100 });
  const hidden = { organization: organization.id, returnTo: (await queryOf(props)).returnTo };
  return (
    <LoginCard brand={brandOf(rt.settings, organization)} action={requestLink} hidden={hidden}>
      {!connections.data.some(({ active }) => active) && (
        <Notice tone="warn">
          Sign-in is turned off for this organization, so no link will arrive. Ask your administrator.
        </Notice>
      )}
    </LoginCard>
  );
}

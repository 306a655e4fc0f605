import { Ban, CircleCheck, Clock, Link2Off } from "lucide-react";
import type { Metadata } from "next";
import type { ReactNode } from "react";
import { cache } from "react";
import { titled } from "@/app/_lib/language";
import type { PageProps } from "@/app/_lib/request";
import { current, identity, queryOf } from "@/app/_lib/request";
import { SignInCard } from "@/components/sign-in/card";
import { InvitationCard } from "@/components/sign-in/invitation-card";
import { LoginCard } from "@/components/sign-in/login-card";
import { TimedOutCard } from "@/components/sign-in/timed-out";
import { ButtonLink } from "@/components/ui/button-link";
import { setPageStatus } from "@/lib/base/http/server-context";
import type { InvitationDetails } from "@/lib/base/wire/serialize";
import { loadBrand } from "@/lib/directory/brand/brand";
import { providerOffer } from "@/lib/directory/providers/providers";
import { openInvitation, signInUrlFor } from "@/lib/sign-in/email/ask-by-invitation";
import { isInvitationKey, signsIn } from "@/lib/sign-in/invitation/key";
import { loadLoginVisit } from "@/lib/sign-in/login-page";
import { openAuthorizationRequest } from "@/lib/sign-in/requests/hosted-request";
import { requestLink } from "../../actions";

/** Once for the title and the page together, because each opening is noted as a visit. */
const open = cache(async (token: string): Promise<InvitationDetails | null> => {
  const { rt, visitor } = await current();
  return openInvitation(rt, token, visitor);
});

export async function generateMetadata(props: PageProps): Promise<Metadata> {
  const state = (await open((await queryOf(props)).invitation_token ?? ""))?.state ?? "unknown";
  return titled(state === "pending" ? "common.signIn" : `invitation.${state}Title`)();
}

const ENDS = {
  accepted: [CircleCheck, "good", "invitation.acceptedLead"],
  expired: [Clock, "warn", "invitation.askAgain"],
  revoked: [Ban, "bad", "invitation.askAgain"],
  unknown: [Link2Off, "plain", "link.cutOffLead"],
} as const;

export default async function InvitationPage(props: PageProps): Promise<ReactNode> {
  const { rt, visitor, page } = await current();
  const { language, carry } = page;
  const { t } = language;
  const { invitation_token: token = "", request, key = "" } = await queryOf(props);
  const invitation = await open(token);
  const brand = await loadBrand(rt, invitation?.organizationId ?? null);
  const hosted = request ? await openAuthorizationRequest(rt, request) : null;
  if (request && !hosted) {
    setPageStatus(400);
    return <TimedOutCard page={page} brand={brand} />;
  }
  const state = invitation?.state ?? "unknown";
  if (invitation && !hosted && isInvitationKey(rt, invitation, key) && (await signsIn(rt, rt.db, invitation))) {
    const signedInAs = (await identity())?.user.email;
    return (
      <InvitationCard
        page={page}
        brand={brand}
        hidden={{ invitation: invitation.token, key }}
        signedInAs={signedInAs}
      />
    );
  }
  if (state === "pending") {
    // Without an app's hint: with the address filled in, a scanner's click would make it the browser that asked.
    const place = { redirectUri: hosted?.redirectUri, onward: null };
    const visit = await loadLoginVisit(rt, visitor, page.query, place);
    // No buttons, because the invited address has to be typed.
    const { takesAddresses } = await providerOffer(
      rt.db,
      invitation?.organizationId ? [invitation.organizationId] : [],
    );
    const heading = {
      title: t("invitation.title", { name: brand.name }),
      lead: t(takesAddresses ? "provider.invitationLead" : "invitation.lead"),
      offer: { takesAddresses, buttons: [] },
    };
    return (
      <LoginCard
        page={page}
        brand={brand}
        {...heading}
        action={requestLink}
        hidden={{ invitation: invitation?.token, request }}
        visit={visit}
      />
    );
  }

  setPageStatus(invitation ? 410 : 404);
  const [Icon, tone, lead] = ENDS[state];
  const accepted = state === "accepted";
  return (
    <SignInCard
      page={page}
      brand={brand}
      refuses={!accepted}
      icon={<Icon />}
      tone={tone}
      title={t(`invitation.${state}Title`)}
      lead={t(lead)}
    >
      <ButtonLink
        href={request ? carry(`/login?request=${request}`) : await signInUrlFor(rt)}
        look={accepted ? "primary" : "secondary"}
        wide
      >
        {t("common.goToSignIn")}
      </ButtonLink>
    </SignInCard>
  );
}

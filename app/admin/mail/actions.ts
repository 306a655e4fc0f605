"use server";

import { z } from "zod";
import type { FormState } from "@/components/ui/form";
import { blockDomain, setBlocksThrowaways, unblockDomain } from "@/lib/admission/blocked-domains";
import { PROVIDERS } from "@/lib/base/settings/mail-routes";
import { feedbackPassword, feedbackUrl, forgetSubscription } from "@/lib/delivery/mail/feedback/set-up";
import { releaseHeldAddress } from "@/lib/delivery/mail/held-addresses";
import { adminAction, ByEmail, checkbox, done } from "../_lib/action";

const ByDomain = z.object({ domain: z.string() });

export async function clearHeldAddress(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByEmail, async ({ email }, { rt }) => {
    await releaseHeldAddress(rt.db, email);
    return { audit: ["Cleared a held address", email] };
  });
}

export async function addDomainBlock(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByDomain, async (input, { rt }) =>
    done(await blockDomain(rt.db, input.domain), (domain) => ({ audit: ["Blocked a domain", domain] })),
  );
}

export async function removeDomainBlock(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, ByDomain, async ({ domain }, { rt }) => {
    await unblockDomain(rt.db, domain);
    return { audit: ["Unblocked a domain", domain] };
  });
}

export async function switchThrowawayBlock(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ on: checkbox }), async ({ on }, { rt }) => {
    await setBlocksThrowaways(rt.db, on);
    return { audit: [on ? "Blocked a list" : "Unblocked a list", "Throwaway domains"] };
  });
}

export async function revealFeedbackUrl(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ provider: z.enum(["postmark", "ses"]) }), async ({ provider }, { rt }) => ({
    audit: ["Viewed a feedback URL", PROVIDERS[provider]],
    result: feedbackUrl(rt.settings, provider, feedbackPassword(rt.settings)),
  }));
}

export async function dismissSubscription(_: FormState, form: FormData): Promise<FormState> {
  return adminAction(form, z.object({ topic: z.string() }), async ({ topic }, { rt }) => {
    await forgetSubscription(rt.db, topic);
    return { audit: ["Dismissed an SNS subscription", topic] };
  });
}

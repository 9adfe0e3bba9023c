import { t } from './i18n/t.ts';
import { WaitingPage } from './ui/page.tsx';

export function LoadingPage() {
  return <WaitingPage>{t('Loading')}</WaitingPage>;
}

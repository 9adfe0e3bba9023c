import { createRoot } from 'react-dom/client';
import { App } from './app.tsx';
import { currentLanguage, showLanguage } from './i18n/current-language.ts';
import { startCookie } from './sign-in/cookie.ts';
import { useStore } from './store.ts';
import { holdControlsThatSlideIn } from './ui/sliding-controls.ts';
import './styles/base.css';
import './styles/controls.css';
import './styles/pages.css';

/** Draws everything again when the language changes. Nothing is remounted, so a call goes on. */
function Translated() {
  useStore(currentLanguage);
  return <App />;
}

holdControlsThatSlideIn();
const root = document.getElementById('root');
if (root) void Promise.all([showLanguage(), startCookie()]).then(() => createRoot(root).render(<Translated />));

import { createRoot } from 'react-dom/client';
import { App } from './app.tsx';
import { currentLanguage, showLanguage } from './i18n/current-language.ts';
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
if (root) void showLanguage().then(() => createRoot(root).render(<Translated />));

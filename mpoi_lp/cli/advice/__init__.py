"""What lies behind `mpoi advise`: history files, their replay, and the words of the advice."""
